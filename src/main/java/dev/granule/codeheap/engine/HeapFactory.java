package dev.granule.codeheap.engine;

import dev.granule.MemoryLimitException;
import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.block.HeapMemory;
import dev.granule.commit.CommitOptions;
import dev.granule.os.Backend;
import dev.granule.os.DualMapping;
import dev.granule.os.LinuxMemory;
import dev.granule.os.SystemCallException;
import dev.granule.os.SystemCalls;
import dev.granule.os.VirtualMemory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The options that the builders share, and the steps that turn them into heaps. Not thread-safe.
public final class HeapFactory {
    private static final long MIN_SEGMENT_BYTES = 16;
    private static final long MAX_SEGMENT_BYTES = 1 << 20;
    private static final long MAX_CAPACITY_BYTES = 1L << 40;

    public String name = "unnamed";
    public boolean executable;
    public final CommitOptions options = new CommitOptions();

    /// Replaces the real calls in tests.
    public @Nullable SystemCalls calls;

    private long segmentBytes = 64;

    public void segmentSize(long bytes) {
        segmentBytes = CommitOptions.requirePowerOfTwo("segment size", bytes, MIN_SEGMENT_BYTES, MAX_SEGMENT_BYTES);
    }

    public static long requireCapacity(long bytes) {
        return CommitOptions.requireInRange("capacity", bytes, 1, MAX_CAPACITY_BYTES);
    }

    /// A heap in a reservation of its own.
    public BlockHeap build(long capacityBytes) {
        long reservedBytes = reservedBytes(capacityBytes);
        return withMemory(
                        reservedBytes, memory -> create(name, memory, reservedBytes, granuleBytes(), new AtomicLong()))
                .open();
    }

    /// One heap for each role, side by side. Their methods' ages compare, as they count compilations together.
    public HeapGroup buildGroup(List<String> roles, long... capacities) {
        long[] sizes = Arrays.stream(capacities).map(this::reservedBytes).toArray();
        HeapGroup group = withMemory(Arrays.stream(sizes).sum(), memory -> {
            AtomicLong newestId = new AtomicLong();
            List<BlockHeap> heaps = new ArrayList<>();
            long offsetBytes = 0;
            for (int i = 0; i < sizes.length; offsetBytes += sizes[i++]) {
                HeapMemory part = memory.partAt(offsetBytes);
                heaps.add(create(name + "/" + roles.get(i), part, sizes[i], granuleBytes(), newestId));
            }
            return new HeapGroup(name, memory, heaps);
        });
        group.heaps.forEach(BlockHeap::open);
        return group;
    }

    /// An executable heap with the default options in a range of whole pages, the first of which it keeps for
    /// itself.
    ///
    /// Closing the heap uncommits the range. The mapping stays the caller's, to be closed after the heap.
    public static BlockHeap heapIn(
            String name, DualMapping mapping, long offsetBytes, long sizeBytes, long segmentBytes) {
        long pageBytes = mapping.pageBytes();
        Objects.checkFromIndexSize(offsetBytes, sizeBytes, mapping.sizeBytes());
        HeapFactory factory = new HeapFactory();
        factory.segmentSize(segmentBytes);
        if ((offsetBytes | sizeBytes) % pageBytes != 0
                || sizeBytes < 2 * pageBytes
                || segmentBytes > pageBytes
                || sizeBytes / segmentBytes > Geometry.MAX_SEGMENTS) {
            throw new IllegalArgumentException("no heap fits %d bytes at offset %d, with segments of %d and pages of %d"
                    .formatted(sizeBytes, offsetBytes, segmentBytes, pageBytes));
        }
        HeapMemory memory = HeapMemory.executable(mapping).partAt(offsetBytes);
        return factory.create(name, memory, sizeBytes, pageBytes, new AtomicLong())
                .open();
    }

    /// Checks the options against each other and the page size, and returns the address space that a heap takes.
    private long reservedBytes(long capacityBytes) {
        long granuleBytes = granuleBytes();
        long wholeBytes = BitUtil.align(capacityBytes, granuleBytes);
        if (wholeBytes / segmentBytes > Geometry.MAX_SEGMENTS) {
            throw new IllegalArgumentException("a capacity of " + capacityBytes
                    + " bytes is more than 2^30 segments of " + segmentBytes + " bytes: choose a larger segment size");
        }
        if (executable && granuleBytes > system().pageBytes()) {
            throw new IllegalArgumentException("the segments of executable memory must not be larger than a page, "
                    + system().pageBytes() + " bytes: " + segmentBytes);
        }
        if (options.commitLimitBytes() < 2 * granuleBytes) {
            throw new IllegalArgumentException("commit limit must be at least two granules, " + 2 * granuleBytes
                    + " bytes: " + options.commitLimitBytes());
        }
        return granuleBytes + wholeBytes;
    }

    /// Reserves memory and builds on it. If the system refuses any step, nothing is left behind.
    private <T> T withMemory(long sizeBytes, Function<HeapMemory, T> build) {
        try {
            HeapMemory memory = reserve(sizeBytes);
            try {
                return build.apply(memory);
            } catch (RuntimeException | Error failure) {
                abandon(memory, failure);
                throw failure;
            }
        } catch (SystemCallException failure) {
            String message = "code heap \"" + name + "\" was refused memory: " + failure.getMessage();
            throw new MemoryLimitException(message, sizeBytes, 0, options.commitLimitBytes(), failure);
        }
    }

    private BlockHeap create(
            String heapName, HeapMemory memory, long reservedBytes, long granuleBytes, AtomicLong newestCompilationId) {
        Geometry geometry = new Geometry(
                memory.address(), granuleBytes, Long.numberOfTrailingZeros(segmentBytes), reservedBytes - granuleBytes);
        return new BlockHeap(heapName, memory, geometry, options, newestCompilationId);
    }

    private HeapMemory reserve(long sizeBytes) {
        if (executable) {
            return HeapMemory.executable(
                    DualMapping.create(Objects.requireNonNullElseGet(calls, Backend::systemCalls), sizeBytes));
        }
        VirtualMemory system = system();
        return HeapMemory.plain(system, system.reserve(sizeBytes, granuleBytes()), sizeBytes);
    }

    private long granuleBytes() {
        return Math.max(system().pageBytes(), segmentBytes);
    }

    private VirtualMemory system() {
        return calls != null ? new LinuxMemory(calls) : Backend.memory();
    }

    private static void abandon(HeapMemory memory, Throwable failure) {
        try {
            memory.release(0);
        } catch (SystemCallException second) {
            failure.addSuppressed(second);
        }
    }
}
