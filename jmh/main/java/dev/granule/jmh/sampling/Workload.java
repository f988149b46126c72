package dev.granule.jmh.sampling;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.arena.ElasticArena;
import dev.granule.jmh.BlockSizes;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.openjdk.jmh.infra.Blackhole;

/// The work whose slowdown is measured. Each run opens and closes an arena.
public enum Workload {
    /// Like an application: parses a document, builds it as an off-heap tree, and walks that.
    TREE(2) {
        @Override
        Consumer<Blackhole> prepare() {
            byte[] document = OffHeapTree.generateDocument(new SplittableRandom(1));
            return sink -> {
                try (Arena arena = ElasticArena.ofConfined()) {
                    sink.consume(OffHeapTree.checksum(OffHeapTree.parse(document, arena)));
                }
            };
        }
    },

    /// The worst case: nothing but 1,000 allocations of 68 bytes on average, each written and escaping.
    BUMP(16) {
        @Override
        Consumer<Blackhole> prepare() {
            int[] sizes = BlockSizes.first(1000);
            return sink -> {
                try (Arena arena = ElasticArena.ofConfined()) {
                    for (int sizeBytes : sizes) {
                        MemorySegment block = arena.allocate(sizeBytes, Long.BYTES);
                        block.set(JAVA_LONG, 0, sizeBytes);
                        sink.consume(block);
                    }
                }
            };
        }
    };

    /// The runs that allocate one or two intervals.
    final int runsPerTurn;

    Workload(int runsPerTurn) {
        this.runsPerTurn = runsPerTurn;
    }

    abstract Consumer<Blackhole> prepare();
}
