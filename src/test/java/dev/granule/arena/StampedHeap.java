package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.os.RawMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/// Random work on a heap. Each block is filled with a stamp, so one that overlaps another or loses a page shows.
final class StampedHeap {
    record Block(MemorySegment segment, byte stamp) {
        /// Whether it came as an address, which takes other paths than a segment does.
        boolean isRaw() {
            return segment.scope().equals(Arena.global().scope());
        }

        void check() {
            checkStamp(segment, stamp);
        }
    }

    private final ElasticHeap heap;
    private final SplittableRandom random;
    private final int maxSizeBits;
    final List<Block> blocks = new ArrayList<>();

    StampedHeap(ElasticHeap heap, long seed, int maxSizeBits) {
        this.heap = heap;
        this.random = new SplittableRandom(seed);
        this.maxSizeBits = maxSizeBits;
    }

    /// One call, which tends toward `wantedCount` live blocks.
    void step(int wantedCount) {
        if (blocks.isEmpty() || random.nextInt(2 * wantedCount + 1) > blocks.size()) {
            blocks.add(allocate());
        } else if (random.nextInt(3) == 0) {
            reallocate(random.nextInt(blocks.size()));
        } else {
            int index = random.nextInt(blocks.size());
            blocks.set(index, blocks.set(blocks.size() - 1, blocks.get(index)));
            free(blocks.removeLast());
        }
    }

    Block allocate() {
        long size = nextSize();
        long alignment = nextAlignment();
        if (random.nextBoolean()) {
            return stamp(rawSegment(heap.allocateAddress(size, alignment), size), size, alignment);
        }
        MemorySegment segment = heap.allocate(size, alignment);
        checkStamp(segment, (byte) 0);
        return stamp(segment, size, alignment);
    }

    void free(Block block) {
        block.check();
        if (block.isRaw()) {
            heap.freeAddress(block.segment.address());
        } else {
            heap.free(block.segment);
        }
    }

    void freeAll() {
        while (!blocks.isEmpty()) {
            free(blocks.removeLast());
        }
    }

    void checkCounts() {
        assertThat(heap.liveBlockCount()).isEqualTo(blocks.size());
        assertThat(heap.usedBytes())
                .isEqualTo(blocks.stream()
                        .mapToLong(block -> heap.usableSize(block.segment.address()))
                        .sum());
    }

    private void reallocate(int index) {
        Block old = blocks.get(index);
        long oldSize = old.segment.byteSize();
        long size = random.nextBoolean() ? nextSize() : random.nextLong(oldSize / 2, oldSize * 5 / 4 + 1);
        long alignment = nextAlignment();
        MemorySegment segment = old.isRaw()
                ? rawSegment(heap.reallocateAddress(old.segment.address(), size, alignment), size)
                : heap.reallocate(old.segment, size, alignment);
        checkStamp(segment.asSlice(0, Math.min(size, oldSize)), old.stamp);
        if (!old.isRaw()) {
            checkStamp(segment.asSlice(Math.min(size, oldSize)), (byte) 0);
        }
        blocks.set(index, stamp(segment, size, alignment));
    }

    private Block stamp(MemorySegment segment, long size, long alignment) {
        long usable = heap.usableSize(segment.address());
        if (segment.byteSize() != size || segment.address() % Math.max(16, alignment) != 0 || usable < size) {
            throw new AssertionError(
                    segment + " for " + size + " bytes aligned to " + alignment + ", usable " + usable);
        }
        byte stamp = (byte) random.nextInt(1, 256);
        RawMemory.fill(segment.address(), usable, stamp);
        return new Block(segment, stamp);
    }

    private static MemorySegment rawSegment(long address, long size) {
        return MemorySegment.ofAddress(address).reinterpret(size);
    }

    /// Mostly small, or the large blocks would take all the time.
    private long nextSize() {
        int bits = random.nextInt(random.nextInt(16) == 0 ? maxSizeBits + 1 : Math.min(maxSizeBits, 16) + 1);
        return random.nextLong((1L << bits) + 1);
    }

    private long nextAlignment() {
        return random.nextInt(8) == 0 ? 1L << random.nextInt(maxSizeBits + 1) : 1;
    }

    /// All bytes are equal if the segment equals itself shifted by one.
    private static void checkStamp(MemorySegment segment, byte stamp) {
        long size = segment.byteSize();
        if (size > 0
                && (segment.get(JAVA_BYTE, 0) != stamp
                        || MemorySegment.mismatch(segment, 0, size - 1, segment, 1, size) >= 0)) {
            throw new AssertionError(segment + " is not filled with " + stamp);
        }
    }
}
