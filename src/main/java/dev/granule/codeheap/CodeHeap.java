package dev.granule.codeheap;

import static dev.granule.codeheap.engine.BlockHeap.ANY_SIZE;
import static java.util.Objects.requireNonNull;

import dev.granule.MemoryLimitException;
import dev.granule.codeheap.engine.BlockHeap;
import dev.granule.codeheap.engine.HeapFactory;
import dev.granule.codeheap.engine.HeapRequest;
import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.Granularity;
import dev.granule.os.InstructionCache;
import dev.granule.os.SystemCalls;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.time.Duration;
import java.util.Optional;

/// Blocks of code, or other off-heap blocks that should show in the analytics, allocated and freed one by one.
/// Thread-safe, also on virtual threads.
///
/// Placing and freeing a block take constant time, with one exception. When neither the best-fitting size class nor the
/// room after the last block can serve a request, as happens near the capacity or the commit limit, every free block
/// that might do is tried, and retained memory is given back, before the request is refused.
///
/// The heap is one range of addresses. Memory is committed as blocks need it, and goes back to the operating system
/// soon after they are freed. A block takes its size and 8 bytes, rounded up to whole segments, and is aligned to a
/// segment at least.
///
/// The caller owns a block until it frees it or closes the heap. Nothing stops a segment from being used after
/// [#free]: that may spoil other blocks of this heap, but cannot crash the JVM or reach outside the heap.
///
/// A method that fails leaves the heap and all its blocks as they were. It throws
/// - [MemoryLimitException] if the heap is full, is at its limit, or is refused memory;
/// - [IllegalArgumentException] for a negative size, an alignment that is not a power of two, or a block that is
///   foreign, is only part of one, or was already freed;
/// - [IllegalStateException] once the heap is closed.
public final class CodeHeap implements SegmentAllocator, AutoCloseable {
    /// Every block has this alignment, whatever the segment size.
    private static final long LEAST_ALIGNMENT = 16;

    final BlockHeap engine;

    CodeHeap(BlockHeap engine) {
        this.engine = engine;
    }

    /// Starts with 1 GiB of address space, segments of 64 bytes, no commit limit, and memory that is not
    /// executable.
    public static Builder builder() {
        return new Builder();
    }

    /// Allocates a zeroed block.
    @Override
    public MemorySegment allocate(long sizeBytes, long alignmentBytes) {
        long address = allocateQuickly(sizeBytes, alignmentBytes);
        return address != 0
                ? engine.view.asSlice(address, sizeBytes).fill((byte) 0)
                : allocateSlow(sizeBytes, alignmentBytes, BlockLabel.NONE);
    }

    /// Allocates a zeroed block with a label for the analytics.
    public MemorySegment allocate(long sizeBytes, BlockInfo info) {
        return allocate(sizeBytes, LEAST_ALIGNMENT, info);
    }

    /// Allocates a zeroed and aligned block with a label for the analytics.
    public MemorySegment allocate(long sizeBytes, long alignmentBytes, BlockInfo info) {
        return allocateSlow(
                sizeBytes, alignmentBytes, requireNonNull(info, "info").toLabel());
    }

    /// Resizes a block, in place if there is room. The result has the old label and contents, then zeros; the old
    /// segment counts as freed. A block that moves is aligned to a segment only.
    public MemorySegment reallocate(MemorySegment block, long newSizeBytes) {
        return reallocate(block, newSizeBytes, LEAST_ALIGNMENT);
    }

    /// Like [#reallocate(MemorySegment, long)], for a result with this alignment.
    public MemorySegment reallocate(MemorySegment block, long newSizeBytes, long alignmentBytes) {
        HeapRequest request = new HeapRequest(engine, newSizeBytes, alignmentBytes, BlockLabel.NONE, true);
        return engine.view.asSlice(
                request.replacing(addressOf(block), block.byteSize()).run(), newSizeBytes);
    }

    /// Frees a block, given the segment that was allocated.
    public void free(MemorySegment block) {
        engine.free(addressOf(block), block.byteSize());
    }

    /// Replaces a block's label.
    public void label(MemorySegment block, BlockInfo info) {
        engine.label(
                addressOf(block), block.byteSize(), requireNonNull(info, "info").toLabel());
    }

    /// Allocates a block and returns its raw address. The memory is **not zeroed**, and nothing stops its use after
    /// the heap is closed.
    public long allocateAddress(long sizeBytes) {
        return allocateAddress(sizeBytes, LEAST_ALIGNMENT);
    }

    /// Like [#allocateAddress(long)], for a raw address with this alignment.
    public long allocateAddress(long sizeBytes, long alignmentBytes) {
        long address = allocateQuickly(sizeBytes, alignmentBytes);
        return address != 0
                ? address
                : new HeapRequest(engine, sizeBytes, alignmentBytes, BlockLabel.NONE, false).run();
    }

    /// Like [#allocateAddress(long, long)], with a label for the analytics.
    public long allocateAddress(long sizeBytes, long alignmentBytes, BlockInfo info) {
        BlockLabel label = requireNonNull(info, "info").toLabel();
        return new HeapRequest(engine, sizeBytes, alignmentBytes, label, false).run();
    }

    /// Like [#reallocate(MemorySegment, long)] for a raw address. The added bytes are **not zeroed**.
    public long reallocateAddress(long address, long newSizeBytes) {
        return reallocateAddress(address, newSizeBytes, LEAST_ALIGNMENT);
    }

    /// Like [#reallocateAddress(long, long)], for a result with this alignment.
    public long reallocateAddress(long address, long newSizeBytes, long alignmentBytes) {
        return new HeapRequest(engine, newSizeBytes, alignmentBytes, BlockLabel.NONE, false)
                .replacing(address, ANY_SIZE)
                .run();
    }

    /// Frees the block at a raw address, however it was allocated.
    public void freeAddress(long address) {
        engine.free(address, ANY_SIZE);
    }

    /// Replaces the label of the block at a raw address.
    public void labelAddress(long address, BlockInfo info) {
        engine.label(address, ANY_SIZE, requireNonNull(info, "info").toLabel());
    }

    /// The used block that holds any raw address, such as a program counter; empty if there is none. For executable
    /// memory the address may be in either view, and the answer is in the same one.
    public Optional<HeapBlock> findByAddress(long address) {
        return engine.find(address).map(HeapBlock::of);
    }

    /// The raw address at which the byte at a writable address of this heap can be executed.
    ///
    /// @throws UnsupportedOperationException if the heap is not [executable][Builder#executable]
    public long executableAddress(long writableAddress) {
        return engine.executableAddress(writableAddress);
    }

    /// The executable view of a block or a slice of one: a read-only segment that dies with the heap, and that a
    /// [java.lang.foreign.Linker] takes as a function's address. The heap cannot close during such a call.
    ///
    /// @throws UnsupportedOperationException if the heap is not [executable][Builder#executable]
    public MemorySegment executableView(MemorySegment block) {
        long address = executableAddress(addressOf(block));
        if (block.byteSize() > engine.geometry.endAddress() - block.address()) {
            throw new IllegalArgumentException(block + " reaches beyond " + engine.title());
        }
        return engine.view.asSlice(address, block.byteSize()).asReadOnly();
    }

    /// Makes the instructions that were written to a block, or a slice of one, safe to run on every thread. Call it
    /// after writing, and before any thread can reach them. Any thread may call it; it takes a system call, which
    /// interrupts the processors that run this process.
    ///
    /// @param block the writable segment, and not its [executable view][#executableView]; it stays the caller's
    /// @throws IllegalArgumentException if the segment does not lie within this heap
    /// @throws IllegalStateException if the heap is closed
    /// @throws UnsupportedOperationException if the heap is not [executable][Builder#executable], on RISC-V, and on
    ///     AArch64 without `libgcc_s.so.1`
    /// @throws dev.granule.MemoryLimitException if the kernel has no `membarrier`, and refuses the page that stands
    ///     in for it
    public void flushInstructionCache(MemorySegment block) {
        InstructionCache.flush(executableView(block));
    }

    /// The totals, all from one moment.
    public CodeHeapStats stats() {
        return new HeapFigures(engine.totals());
    }

    /// Takes a snapshot for the analytics, with [CodeHeapAnalytics#DEFAULT_GRANULARITY_BYTES].
    public CodeHeapSnapshot aggregate() {
        return aggregate(Granularity.DEFAULT_BYTES);
    }

    /// Takes a snapshot for the analytics. Other threads wait only while the segment map and the labels are copied.
    ///
    /// @param granularityBytes what one character of a map stands for; not negative, and silently adapted as
    ///     [CodeHeapSnapshot#granularityBytes] describes
    public CodeHeapSnapshot aggregate(long granularityBytes) {
        return new CodeHeapSnapshot(
                new Analysis(engine.contents().orElseThrow(engine::closedException), granularityBytes));
    }

    /// Gives all whole pages of free space back to the operating system now.
    ///
    /// @throws IllegalStateException if the system refuses; the heap is intact, and tries again later by itself
    public void purge() {
        engine.purge();
    }

    /// Walks all blocks and recounts the bookkeeping, while other threads wait. It also finds headers that were
    /// overwritten.
    ///
    /// @throws IllegalStateException at the first inconsistency
    public void verify() {
        engine.verify();
    }

    /// Frees all blocks, kills their segments, and unmaps the heap. Closing again does no harm.
    ///
    /// @throws IllegalStateException if a downcall is using one of the segments, and then the heap stays open; or
    ///     if the system refuses to unmap it, and then it is closed, and another call tries to unmap it again
    @Override
    public void close() {
        engine.close();
    }

    @Override
    public String toString() {
        return "CodeHeap[" + engine.name() + "]";
    }

    private MemorySegment allocateSlow(long sizeBytes, long alignmentBytes, BlockLabel label) {
        return engine.view.asSlice(new HeapRequest(engine, sizeBytes, alignmentBytes, label, true).run(), sizeBytes);
    }

    private long allocateQuickly(long sizeBytes, long alignmentBytes) {
        boolean plain = Long.bitCount(alignmentBytes) == 1
                && (sizeBytes | alignmentBytes) >= 0
                && (alignmentBytes <= LEAST_ALIGNMENT || alignmentBytes <= engine.geometry.segmentBytes());
        return plain ? engine.allocateQuickly(sizeBytes) : 0;
    }

    /// A segment of a heap that has been closed may have the address of a block of this one.
    private long addressOf(MemorySegment block) {
        if (!block.isNative() || (!block.scope().isAlive() && engine.isOpen())) {
            throw new IllegalArgumentException(block + " is not a block of " + engine.title());
        }
        return block.address();
    }

    /// The settings of a new heap. Not thread-safe. Each setter throws [IllegalArgumentException] for a value
    /// outside the range that it states.
    public static final class Builder {
        private final HeapFactory factory = new HeapFactory();
        private long capacityBytes = 1L << 30;

        private Builder() {}

        /// The name in reports, profiles and exceptions.
        public Builder name(String name) {
            factory.name = requireNonNull(name, "name");
            return this;
        }

        /// The address space for blocks, in bytes: from 1 to 1 TiB, and at most 2^30 segments. It is rounded up
        /// to whole pages, and costs no memory until it is used.
        public Builder capacity(long bytes) {
            capacityBytes = HeapFactory.requireCapacity(bytes);
            return this;
        }

        /// The unit in which space is handed out, in bytes: a power of two from 16 to 1 MiB, and 64 by default.
        public Builder segmentSize(long bytes) {
            factory.segmentSize(bytes);
            return this;
        }

        /// The most memory that the heap may commit, in bytes: at least two pages, of which it keeps one for
        /// itself.
        public Builder commitLimit(long bytes) {
            factory.options.commitLimit(bytes);
            return this;
        }

        /// Whether each block also has an [executable view][CodeHeap#executableView]. This needs Linux, and
        /// allows no segment size or alignment above the page size.
        public Builder executable(boolean executable) {
            factory.executable = executable;
            return this;
        }

        /// The most free memory that stays committed for reuse, in bytes, or 0 for none. A call that frees more
        /// returns the excess before it ends. By default the limit starts at 16 MiB, and rises while the heap
        /// keeps committing again what it has just returned.
        public Builder retainLimit(long bytes) {
            factory.options.retainLimit(bytes);
            return this;
        }

        /// How long retained memory may lie unused before it goes back, which takes up to half as long again.
        /// It is not negative, and one second by default.
        public Builder purgeDelay(Duration delay) {
            factory.options.purgeDelay(delay);
            return this;
        }

        Builder calls(SystemCalls calls) {
            factory.calls = calls;
            return this;
        }

        /// Creates the heap, which the caller must close: the garbage collector never does.
        ///
        /// @throws IllegalArgumentException if the settings do not go together
        /// @throws MemoryLimitException if the system refuses the address space
        /// @throws UnsupportedOperationException for executable memory on the portable back end
        /// @throws IllegalCallerException if native access is denied
        public CodeHeap build() {
            return new CodeHeap(factory.build(capacityBytes));
        }
    }
}
