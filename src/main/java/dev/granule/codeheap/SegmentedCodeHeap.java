package dev.granule.codeheap;

import static java.util.Objects.requireNonNull;

import dev.granule.codeheap.engine.HeapFactory;
import dev.granule.codeheap.engine.HeapGroup;
import dev.granule.codeheap.engine.HeapRequest;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.os.SystemCalls;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/// Three [CodeHeap]s side by side in one reservation, so that code with different lifetimes does not mix.
///
/// | Kind of block | Goes to | Then to | Then to |
/// |---|---|---|---|
/// | tier 1 method | profiled | non-profiled | |
/// | tier 2 method | non-profiled | profiled | |
/// | any other | non-method | non-profiled | profiled |
///
/// The non-method heap lies between the others, nearest to all of its callers. Threads, ownership and failures are as
/// for a single heap; for what is not offered here, such as resizing, ask [#heapOfAddress] for a block's heap.
public final class SegmentedCodeHeap implements AutoCloseable {
    private final String name;
    private final HeapGroup group;
    private final CodeHeap profiled;
    private final CodeHeap nonMethod;
    private final CodeHeap nonProfiled;

    private SegmentedCodeHeap(String name, HeapGroup group) {
        this.name = name;
        this.group = group;
        this.profiled = new CodeHeap(group.heaps.get(0));
        this.nonMethod = new CodeHeap(group.heaps.get(1));
        this.nonProfiled = new CodeHeap(group.heaps.get(2));
    }

    /// Starts with 8 MiB for non-methods, 116 MiB for each tier, and the other defaults of [CodeHeap#builder].
    public static Builder builder() {
        return new Builder();
    }

    /// Allocates a zeroed block in the heap for its kind, or in the next that has room.
    ///
    /// @throws dev.granule.MemoryLimitException if none has; it gives the figures of the first
    public MemorySegment allocate(long sizeBytes, BlockInfo info) {
        return allocate(sizeBytes, 1, info);
    }

    /// Like [#allocate(long, BlockInfo)], for a block with this alignment.
    public MemorySegment allocate(long sizeBytes, long alignmentBytes, BlockInfo info) {
        long address = place(sizeBytes, alignmentBytes, info, true);
        return heapOfAddress(address).engine.view.asSlice(address, sizeBytes);
    }

    /// Like [#allocate(long, long, BlockInfo)], but returns a raw address. The memory is **not zeroed**.
    public long allocateAddress(long sizeBytes, long alignmentBytes, BlockInfo info) {
        return place(sizeBytes, alignmentBytes, info, false);
    }

    /// Frees a block, in whichever heap it is.
    public void free(MemorySegment block) {
        heapOfAddress(block.address()).free(block);
    }

    /// Frees the block at a raw address, in whichever heap it is.
    public void freeAddress(long address) {
        heapOfAddress(address).freeAddress(address);
    }

    /// As [CodeHeap#findByAddress], over the three heaps.
    public Optional<HeapBlock> findByAddress(long address) {
        return profiled.findByAddress(address)
                .or(() -> nonMethod.findByAddress(address))
                .or(() -> nonProfiled.findByAddress(address));
    }

    /// As [CodeHeap#executableView], in whichever heap the block is.
    public MemorySegment executableView(MemorySegment block) {
        return heapOfAddress(block.address()).executableView(block);
    }

    /// As [CodeHeap#flushInstructionCache], in whichever heap the block is.
    public void flushInstructionCache(MemorySegment block) {
        heapOfAddress(block.address()).flushInstructionCache(block);
    }

    /// The heap that holds a raw, writable address.
    ///
    /// @throws IllegalArgumentException if none does
    public CodeHeap heapOfAddress(long address) {
        CodeHeap heap = profiled.engine.contains(address) ? profiled : nonMethod;
        heap = heap.engine.contains(address) ? heap : nonProfiled;
        if (!heap.engine.contains(address)) {
            throw new IllegalArgumentException("0x%x lies outside code heap \"%s\"".formatted(address, name));
        }
        return heap;
    }

    /// The heap for tier 1 methods. This object owns it, and closes it.
    public CodeHeap profiledHeap() {
        return profiled;
    }

    /// The heap for blocks that are not methods. This object owns it, and closes it.
    public CodeHeap nonMethodHeap() {
        return nonMethod;
    }

    /// The heap for tier 2 methods. This object owns it, and closes it.
    public CodeHeap nonProfiledHeap() {
        return nonProfiled;
    }

    /// As [CodeHeap#purge], for each heap.
    public void purge() {
        heaps().forEach(CodeHeap::purge);
    }

    /// As [CodeHeap#verify], for each heap.
    public void verify() {
        heaps().forEach(CodeHeap::verify);
    }

    /// Closes the heaps one by one, and unmaps them. Closing again does no harm.
    ///
    /// @throws IllegalStateException as [CodeHeap#close] does; some heaps may then be closed, and another call goes
    ///     on
    @Override
    public void close() {
        group.close();
    }

    @Override
    public String toString() {
        return "SegmentedCodeHeap[" + name + "]";
    }

    List<CodeHeap> heaps() {
        return List.of(profiled, nonMethod, nonProfiled);
    }

    private long place(long sizeBytes, long alignmentBytes, BlockInfo info, boolean zeroed) {
        List<CodeHeap> chain = switch (info.kind()) {
            case TIER1_METHOD -> List.of(profiled, nonProfiled);
            case TIER2_METHOD -> List.of(nonProfiled, profiled);
            case STUB, ADAPTER, BLOB, DATA -> List.of(nonMethod, nonProfiled, profiled);
        };
        BlockLabel label = info.toLabel();
        HeapRequest first = new HeapRequest(chain.getFirst().engine, sizeBytes, alignmentBytes, label, zeroed);
        if (first.tryRun()) {
            return first.address();
        }
        for (CodeHeap heap : chain.subList(1, chain.size())) {
            HeapRequest fallback = new HeapRequest(heap.engine, sizeBytes, alignmentBytes, label, zeroed);
            if (fallback.tryRun()) {
                return fallback.address();
            }
        }
        throw first.refusal(", and no heap that it falls back to has room");
    }

    /// The settings of a new arrangement. Not thread-safe. Each setter throws [IllegalArgumentException] for a
    /// value that its namesake in [CodeHeap.Builder] refuses.
    public static final class Builder {
        private final HeapFactory factory = new HeapFactory();
        private long profiledBytes = 116L << 20;
        private long nonMethodBytes = 8L << 20;
        private long nonProfiledBytes = 116L << 20;

        private Builder() {}

        /// The name in reports, to which each heap adds its own.
        public Builder name(String name) {
            factory.name = requireNonNull(name, "name");
            return this;
        }

        /// The [capacity][CodeHeap.Builder#capacity] of the heap for tier 1 methods, in bytes.
        public Builder profiledCapacity(long bytes) {
            profiledBytes = HeapFactory.requireCapacity(bytes);
            return this;
        }

        /// The [capacity][CodeHeap.Builder#capacity] of the heap for blocks that are not methods, in bytes.
        public Builder nonMethodCapacity(long bytes) {
            nonMethodBytes = HeapFactory.requireCapacity(bytes);
            return this;
        }

        /// The [capacity][CodeHeap.Builder#capacity] of the heap for tier 2 methods, in bytes.
        public Builder nonProfiledCapacity(long bytes) {
            nonProfiledBytes = HeapFactory.requireCapacity(bytes);
            return this;
        }

        /// As [CodeHeap.Builder#segmentSize].
        public Builder segmentSize(long bytes) {
            factory.segmentSize(bytes);
            return this;
        }

        /// As [CodeHeap.Builder#executable].
        public Builder executable(boolean executable) {
            factory.executable = executable;
            return this;
        }

        /// As [CodeHeap.Builder#retainLimit], for each of the heaps.
        public Builder retainLimit(long bytes) {
            factory.options.retainLimit(bytes);
            return this;
        }

        /// As [CodeHeap.Builder#purgeDelay].
        public Builder purgeDelay(Duration delay) {
            factory.options.purgeDelay(delay);
            return this;
        }

        Builder calls(SystemCalls calls) {
            factory.calls = calls;
            return this;
        }

        /// Creates the heaps, which the caller must close through the result. Fails as [CodeHeap.Builder#build]
        /// does.
        public SegmentedCodeHeap build() {
            HeapGroup group = factory.buildGroup(
                    List.of("profiled", "non-method", "non-profiled"), profiledBytes, nonMethodBytes, nonProfiledBytes);
            return new SegmentedCodeHeap(factory.name, group);
        }
    }
}
