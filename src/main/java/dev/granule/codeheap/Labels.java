package dev.granule.codeheap;

import dev.granule.codeheap.block.BlockList;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntPredicate;
import org.agrona.collections.Int2ObjectHashMap;

/// The labels of a heap's used blocks, by start segment. Guarded by the heap's lock. An unlabelled block has no entry.
final class Labels {
    /// A table this much larger than its contents is rebuilt; that is rare enough to take constant time on average.
    private static final int MAX_SLOTS_PER_LABEL = 16;

    private static final int SLOTS_ALWAYS_KEPT = 1024;

    private final Int2ObjectHashMap<BlockInfo> byStart = new Int2ObjectHashMap<>();
    private final AtomicLong newestCompilationId;

    /// The table's entries in no order.
    static final class Copy {
        private final int[] starts;
        private final BlockInfo[] infos;
        private int size;

        private Copy(int capacity) {
            starts = new int[capacity];
            infos = new BlockInfo[capacity];
        }

        /// The label of each block of a list that counts from the segment `first`.
        BlockInfo[] inOrderOf(BlockList blocks, int first) {
            BlockInfo[] ordered = new BlockInfo[blocks.size()];
            Arrays.fill(ordered, BlockInfo.NONE);
            for (int i = 0; i < size; i++) {
                ordered[blocks.indexOf(starts[i] - first)] = infos[i];
            }
            return ordered;
        }

        private void add(int start, BlockInfo info) {
            starts[size] = start;
            infos[size++] = info;
        }
    }

    Labels(AtomicLong newestCompilationId) {
        this.newestCompilationId = newestCompilationId;
    }

    BlockInfo get(int start) {
        return byStart.getOrDefault(start, BlockInfo.NONE);
    }

    void put(int start, BlockInfo info) {
        if (info.equals(BlockInfo.NONE)) {
            remove(start);
            return;
        }
        byStart.put(start, info);
        if (info.compilationId() > newestCompilationId.get()) {
            newestCompilationId.accumulateAndGet(info.compilationId(), Math::max);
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
        byStart.forEachInt((start, info) -> {
            if (!isUsedStart.test(start)) {
                throw new IllegalStateException(
                        "segment " + start + " starts no used block, but has the label " + info);
            }
        });
    }
}
