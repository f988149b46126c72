package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.MemoryLimitException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;

/// Random operations on a heap, beside a sorted map of its blocks. Each block is filled with a byte of its own.
final class StampedHeap {
    private final CodeHeap heap;
    private final SplittableRandom random;
    private final List<Block> live = new ArrayList<>();
    long refusalCount;

    private record Block(MemorySegment segment, byte stamp) {}

    StampedHeap(CodeHeap heap, long seed) {
        this.heap = heap;
        this.random = new SplittableRandom(seed);
    }

    void run(int stepCount) {
        for (int step = 0; step < stepCount; step++) {
            try {
                step();
            } catch (MemoryLimitException refused) {
                refusalCount++;
            }
        }
    }

    void freeAll() {
        while (!live.isEmpty()) {
            free(live.size() - 1);
        }
    }

    /// The addresses of the blocks, and the space that each must take.
    SortedMap<Long, Long> expectedBlocks(long segmentBytes) {
        SortedMap<Long, Long> sizes = new TreeMap<>();
        for (Block block : live) {
            long segmentCount = Math.ceilDiv(block.segment.byteSize() + 8, segmentBytes);
            sizes.put(block.segment.address(), segmentCount * segmentBytes);
        }
        return sizes;
    }

    private void step() {
        int choice = live.isEmpty() ? 0 : random.nextInt(10);
        if (choice < 5) {
            long alignmentBytes = random.nextInt(8) == 0 ? 1L << random.nextInt(13) : 1;
            MemorySegment segment = heap.allocate(nextSize(), alignmentBytes);
            assertThat(segment.address() % alignmentBytes).isZero();
            requireFilled(segment, (byte) 0);
            live.add(stamped(segment));
        } else if (choice < 9) {
            free(random.nextInt(live.size()));
        } else {
            reallocate(random.nextInt(live.size()));
        }
    }

    private void free(int index) {
        Collections.swap(live, index, live.size() - 1);
        Block block = live.removeLast();
        requireFilled(block.segment, block.stamp);
        heap.free(block.segment);
    }

    private void reallocate(int index) {
        Block old = live.get(index);
        MemorySegment segment = heap.reallocate(old.segment, nextSize());
        long keptBytes = Math.min(old.segment.byteSize(), segment.byteSize());
        requireFilled(segment.asSlice(0, keptBytes), old.stamp);
        requireFilled(segment.asSlice(keptBytes), (byte) 0);
        live.set(index, stamped(segment));
    }

    private long nextSize() {
        return random.nextLong(1L << random.nextInt(4, 17));
    }

    private Block stamped(MemorySegment segment) {
        byte stamp = (byte) random.nextInt(1, 256);
        return new Block(segment.fill(stamp), stamp);
    }

    private static void requireFilled(MemorySegment segment, byte value) {
        byte[] expected = new byte[(int) segment.byteSize()];
        Arrays.fill(expected, value);
        assertThat(segment.mismatch(MemorySegment.ofArray(expected))).isEqualTo(-1);
    }
}
