package dev.granule.jmh.adapters;

import dev.granule.arena.ElasticSpace;
import dev.granule.arrow.GranuleArrow;
import dev.granule.netty.GranuleByteBufAllocator;
import io.netty.buffer.AdaptiveByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import org.apache.arrow.memory.AllocationManager;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.memory.netty.NettyAllocationManager;
import org.apache.arrow.memory.unsafe.UnsafeAllocationManager;

/// The allocators under test, by name, and the JVM options under which the hosts' own are at their fastest.
final class Hosts {
    static final String NATIVE_ACCESS = "--enable-native-access=ALL-UNNAMED";
    static final String UNSAFE = "--sun-misc-unsafe-memory-access=allow";
    static final String OPEN_NIO = "--add-opens=java.base/java.nio=ALL-UNNAMED";
    static final String NETTY_REFLECTION = "-Dio.netty.tryReflectionSetAccessible=true";
    static final String NO_LEAK_DETECTION = "-Dio.netty.leakDetection.level=disabled";

    private Hosts() {}

    static ByteBufAllocator netty(String name) {
        return switch (name) {
            case "granule" -> new GranuleByteBufAllocator(ElasticSpace.global().newHeap());
            case "adaptive" -> new AdaptiveByteBufAllocator(true);
            case "pooled" -> new PooledByteBufAllocator(true);
            case "unpooled" -> new UnpooledByteBufAllocator(true);
            default -> throw new IllegalArgumentException("Netty has no allocator called " + name);
        };
    }

    static BufferAllocator arrow(String name) {
        AllocationManager.Factory factory = switch (name) {
            case "granule" -> GranuleArrow.newFactory(ElasticSpace.global().newHeap());
            case "netty" -> NettyAllocationManager.FACTORY;
            case "unsafe" -> UnsafeAllocationManager.FACTORY;
            default -> throw new IllegalArgumentException("Arrow has no allocator called " + name);
        };
        return new RootAllocator(
                RootAllocator.configBuilder().allocationManagerFactory(factory).build());
    }
}
