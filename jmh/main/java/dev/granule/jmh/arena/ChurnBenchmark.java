package dev.granule.jmh.arena;

import dev.granule.arena.ElasticArena;
import dev.granule.jmh.heap.Churn;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/// What does it cost to replace a small block, on a platform thread?
///
/// The heap's row does the same work as the peers'. The arena is told each block's size, and serves only one thread.
public class ChurnBenchmark extends Churn {
    @State(Scope.Thread)
    public static class Confined {
        final ElasticArena arena = ElasticArena.ofConfined();
        final int[] liveSizes = new int[LIVE_BLOCKS];

        @TearDown
        public void close() {
            arena.close();
        }
    }

    @Benchmark
    public void granuleConfinedArena(Confined state) {
        int at = nextStep();
        int slot = slots[at];
        if (addresses[slot] != 0) {
            state.arena.deallocateAddress(addresses[slot], state.liveSizes[slot]);
        }
        state.liveSizes[slot] = sizes[at];
        keep(slot, state.arena.allocateAddress(sizes[at], Long.BYTES));
    }
}
