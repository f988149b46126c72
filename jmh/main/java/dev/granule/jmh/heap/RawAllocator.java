package dev.granule.jmh.heap;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.malloc.NativeMalloc;
import java.util.function.LongConsumer;
import java.util.function.LongUnaryOperator;

/// An allocator by raw address. A fork uses only one, so the JIT calls it directly.
record RawAllocator(LongUnaryOperator allocator, LongConsumer freer) {
    static RawAllocator named(String name) {
        return switch (name) {
            case "granuleHeap" -> {
                ElasticHeap heap = ElasticSpace.global().newHeap();
                yield new RawAllocator(heap::allocateAddress, heap::freeAddress);
            }
            case "mimalloc" ->
                new RawAllocator(
                        size -> NativeMalloc.Mimalloc.INSTANCE.malloc(size),
                        address -> NativeMalloc.Mimalloc.INSTANCE.free(address));
            case "jemalloc" ->
                new RawAllocator(
                        size -> NativeMalloc.Jemalloc.INSTANCE.malloc(size),
                        address -> NativeMalloc.Jemalloc.INSTANCE.free(address));
            case "glibc" ->
                new RawAllocator(
                        size -> NativeMalloc.Glibc.INSTANCE.malloc(size),
                        address -> NativeMalloc.Glibc.INSTANCE.free(address));
            default -> throw new IllegalArgumentException("no such allocator: " + name);
        };
    }

    /// Allocates a block and writes to it.
    long allocate(long sizeBytes) {
        long address = allocator.applyAsLong(sizeBytes);
        RawMemory.putLong(address, sizeBytes);
        return address;
    }

    void free(long address) {
        freer.accept(address);
    }
}
