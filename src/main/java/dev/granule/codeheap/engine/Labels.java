package dev.granule.codeheap.engine;

import dev.granule.codeheap.block.BlockList;
import dev.granule.codeheap.snapshot.BlockLabel;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntPredicate;
import org.agrona.collections.Int2ObjectHashMap;

/// The labels of a heap's used blocks, by start segment. Guarded by the heap's lock. An unlabelled block has no entry.
final class Labels {
    /// A table this much larger than its contents is rebuilt; that is rare enough to take constant time on average.
    private static final int MAX_SLOTS_PER_LABEL = 16;

    private static final int SLOTS_ALWAYS_KEPT = 1024;

    private final Int2ObjectHashMap<BlockLabel> byStart = new Int2ObjectHashMap<>();
    private final AtomicLong newestCompilationId;
    private BlockLabel latest = BlockLabel.NONE;

    /// The table's entries in no order.
    static final class Copy {
        private final int[] starts;
        private final BlockLabel[] labels;
        private int size;

        private Copy(int capacity) {
            starts = new int[capacity];
            labels = new BlockLabel[capacity];
        }

        /// The label of each block of a list that counts from the segment `first`.
        BlockLabel[] inOrderOf(BlockList blocks, int first) {
            BlockLabel[] ordered = new BlockLabel[blocks.size()];
            Arrays.fill(ordered, BlockLabel.NONE);
            for (int i = 0; i < size; i++) {
                ordered[blocks.indexOf(starts[i] - first)] = labels[i];
            }
            return ordered;
        }

        private void add(int start, BlockLabel label) {
            starts[size] = start;
            labels[size++] = label;
        }
    }

    Labels(AtomicLong newestCompilationId) {
        this.newestCompilationId = newestCompilationId;
    }

    BlockLabel get(int start) {
        return byStart.getOrDefault(start, BlockLabel.NONE);
    }

    void put(int start, BlockLabel label) {
        if (label.equals(BlockLabel.NONE)) {
            remove(start);
            return;
        }
        // Callers make a new label each time, but many blocks in a row may have an equal one.
        latest = label.equals(latest) ? latest : label;
        byStart.put(start, latest);
        if (label.compilationId() > newestCompilationId.get()) {
            newestCompilationId.accumulateAndGet(label.compilationId(), Math::max);
        }
    }

    void remove(int start) {
        if (!byStart.isEmpty()
                && byStart.remove(start) != null
                && byStart.capacity() > Math.max(SLOTS_ALWAYS_KEPT, (long) MAX_SLOTS_PER_LABEL * byStart.size())) {
            byStart.compact();
        }
    }

    Copy copy() {
        Copy copy = new Copy(byStart.size());
        byStart.forEachInt(copy::add);
        return copy;
    }

    void verify(IntPredicate isUsedStart) {
        byStart.forEachInt((start, label) -> {
            if (!isUsedStart.test(start)) {
                throw new IllegalStateException(
                        "segment " + start + " starts no used block, but has the label " + label);
            }
        });
    }
}
