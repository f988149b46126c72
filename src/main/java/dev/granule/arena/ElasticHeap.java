package dev.granule.arena;

import static dev.granule.arena.pages.SizeClasses.MIN_BYTES;

import dev.granule.MemoryLimitException;
import dev.granule.arena.heap.HeapAllocator;
import dev.granule.arena.space.Space;
import dev.granule.sampling.hook.SampleCountdown;
import dev.granule.sampling.hook.SampleSettings;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;

/// `malloc` and `free` for blocks that die one by one, on any thread. Thread-safe. Get one from
/// [ElasticSpace#newHeap()], and close it.
///
/// It grows on demand, under its space's limit. Pages on which no block lives go back to the operating system within
/// two purge delays, with no further call. Every block is aligned to at least 16 bytes.
///
/// Freeing what is not a live block of this heap throws [IllegalArgumentException], and changes nothing. Two mistakes
/// are not caught: a second free once the same address has been handed out again, which frees the new block; and two
/// frees of one block that race, after which its memory may be handed out twice. As with any shared data, pass a block
/// to another thread through something that orders the two, such as a queue or a lock.
///
/// The segment of a freed block stays accessible until the heap closes. Writing to it may damage another block of this
/// heap, but nothing else.
///
/// Every method but [#scope] throws [IllegalStateException] once the heap is closed.
public final class ElasticHeap implements SegmentAllocator, AutoCloseable {
    /// What [#reallocate(MemorySegment, long)] keeps of a block's alignment.
    private static final long KEPT_ALIGNMENT_BYTES = 64;

    /// The JDK's arena for the scope. Each segment gets that scope, so the JDK checks its bounds and lifetime.
    private final Arena lifetime = Arena.ofShared();

    private final Space space;
    private final HeapAllocator allocator;

    ElasticHeap(Space space, String name) {
        this.space = space;
        this.allocator = space.openHeap(name);
    }

    /// Allocates a zeroed segment, which lives until it is freed or the heap closes. An empty one must be freed
    /// too.
    ///
    /// @throws IllegalArgumentException if the size is negative or the alignment is not a power of two
    /// @throws MemoryLimitException at the space's limit, if the system refuses, or above 1 TiB; the heap stays
    ///     usable
    @Override
    public MemorySegment allocate(long byteSize, long byteAlignment) {
        checkRequest(byteSize, byteAlignment);
        return segmentAt(sampled(allocator.allocate(byteSize, byteAlignment, true), byteSize), byteSize);
    }

    /// Frees a block, from any thread. A slice that starts where the block does frees all of it.
    ///
    /// @throws IllegalArgumentException if the segment is not from this heap, starts within a block, or is already
    ///     freed
    public void free(MemorySegment block) {
        allocator.free(addressOf(block));
    }

    /// Like [#reallocate(MemorySegment, long, long)], keeping the alignment of the old address up to 64 bytes, as
    /// an arena does.
    public MemorySegment reallocate(MemorySegment block, long newByteSize) {
        return reallocate(block, newByteSize, Long.lowestOneBit(block.address() | KEPT_ALIGNMENT_BYTES));
    }

    /// Resizes a block. The result has the old segment's content, then zeros; the old segment counts as freed.
    ///
    /// The block stays in place if the new size is within its [usable size][#usableSize(long)], unless most of it
    /// would be wasted. A segment above 32 KiB also grows in place if the pages after it are free.
    ///
    /// @throws IllegalArgumentException as [#allocate(long, long)] and [#free] do
    /// @throws MemoryLimitException if there is no memory; the old segment is then still valid
    public MemorySegment reallocate(MemorySegment block, long newByteSize, long byteAlignment) {
        checkRequest(newByteSize, byteAlignment);
        long address = allocator.reallocate(addressOf(block), block.byteSize(), newByteSize, byteAlignment);
        return segmentAt(sampled(address, newByteSize), newByteSize);
    }

    /// Like [#allocateAddress(long, long)], aligned to 16 bytes.
    public long allocateAddress(long byteSize) {
        return allocateAddress(byteSize, MIN_BYTES);
    }

    /// Like [#allocate(long, long)], but returns a raw address, which is never 0, and makes no Java object for it.
    ///
    /// The memory is **not zeroed**: it may hold data from anything that the space has freed. Nothing stops its use
    /// after the heap has closed, and that can crash the JVM.
    public long allocateAddress(long byteSize, long byteAlignment) {
        checkRequest(byteSize, byteAlignment);
        return sampled(allocator.allocate(byteSize, byteAlignment, false), byteSize);
    }

    /// Like [#free], with the same checks, for the address of a block. Unlike C's `free`, it refuses 0.
    public void freeAddress(long address) {
        allocator.free(address);
    }

    /// Like [#reallocateAddress(long, long, long)], aligned to 16 bytes whatever the old block was, as C's
    /// `realloc` is.
    public long reallocateAddress(long address, long newByteSize) {
        return reallocateAddress(address, newByteSize, MIN_BYTES);
    }

    /// Like [#reallocate(MemorySegment, long, long)] for a raw address. It keeps as much of the old block's usable
    /// size as fits. The added bytes are **not zeroed**. A raw block of up to 1 MiB moves the first time that it
    /// outgrows its usable size.
    public long reallocateAddress(long address, long newByteSize, long byteAlignment) {
        checkRequest(newByteSize, byteAlignment);
        return sampled(allocator.reallocate(address, HeapAllocator.RAW, newByteSize, byteAlignment), newByteSize);
    }

    /// How many bytes of the live block at an address its owner may use: the size that was asked for, rounded up.
    /// For a segment, pass its [address][MemorySegment#address]; the bytes beyond its end are not zeroed.
    ///
    /// @throws IllegalArgumentException as [#free] does
    public long usableSize(long address) {
        return allocator.usableBytes(address);
    }

    /// The exact number of blocks that are not yet freed, for a test that looks for leaks. It stops the heap's
    /// threads for a moment, which [ElasticSpace#report] does not.
    public long liveBlockCount() {
        return allocator.exactUsage().liveCount();
    }

    /// The exact sum of the [usable sizes][#usableSize] of those blocks, at the same cost. It is at least the
    /// sum of the sizes that were asked for, which the heap does not keep.
    public long usedBytes() {
        return allocator.exactUsage().liveBytes();
    }

    /// The scope of all this heap's segments, which is alive until [#close].
    public MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    /// Kills every segment, waits for the calls that are under way, and frees all blocks at once.
    ///
    /// @throws IllegalStateException if already closed; or, leaving the heap open, while a downcall or a channel
    ///     holds a segment
    @Override
    public void close() {
        try {
            lifetime.close();
        } finally {
            // A cleanup action that throws does not keep the scope from closing.
            if (!lifetime.scope().isAlive()) {
                space.closeHeap(allocator);
            }
        }
    }

    @Override
    public String toString() {
        return "ElasticHeap[" + allocator.name() + "]";
    }

    private MemorySegment segmentAt(long address, long sizeBytes) {
        return MemorySegment.ofAddress(address).reinterpret(sizeBytes, lifetime, null);
    }

    /// Tells the sampler of a new block, once its content is ready.
    private long sampled(long address, long sizeBytes) {
        if (SampleSettings.current() != SampleSettings.OFF) {
            sample(address, sizeBytes);
        }
        return address;
    }

    private void sample(long address, long sizeBytes) {
        long intervalBytes = allocator.countForSampling(sizeBytes);
        if (intervalBytes != SampleCountdown.NOT_SAMPLED) {
            allocator.samples().report(segmentAt(address, sizeBytes), allocator.name(), intervalBytes);
        }
    }

    private long addressOf(MemorySegment block) {
        if (!block.scope().equals(lifetime.scope())) {
            throw new IllegalArgumentException(block + " was not allocated by " + allocator.describe());
        }
        return block.address();
    }

    private static void checkRequest(long sizeBytes, long alignmentBytes) {
        if (sizeBytes < 0) {
            throw new IllegalArgumentException("size must not be negative: " + sizeBytes);
        }
        if (alignmentBytes <= 0 || (alignmentBytes & (alignmentBytes - 1)) != 0) {
            throw new IllegalArgumentException("alignment must be a power of two: " + alignmentBytes);
        }
    }
}
