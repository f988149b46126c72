package dev.granule.jmh.arena;

import dev.granule.arena.ElasticArena;
import dev.granule.jmh.heap.Churn;
import dev.granule.tools.allocators.malloc.NativeMalloc;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/// What does it cost to replace a small block, on a platform thread?
///
/// The heap's row does the same work as the peers'. The arena has it easier: it serves only one thread, and is told
/// each block's size. So is `jemallocSized`; mimalloc and glibc make no use of a size.
public class ChurnBenchmark extends Churn {
    private final int[] liveSizes = new int[LIVE_BLOCKS];

    @State(Scope.Thread)
    public static class Confined {
        final ElasticArena arena = ElasticArena.ofConfined();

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
            state.arena.deallocateAddress(addresses[slot], liveSizes[slot]);
        }
        liveSizes[slot] = sizes[at];
        keep(slot, state.arena.allocateAddress(sizes[at], Long.BYTES));
    }

    @Benchmark
    public void jemallocSized() {
        int at = nextStep();
        int slot = slots[at];
        if (addresses[slot] != 0) {
            NativeMalloc.Jemalloc.INSTANCE.freeSized(addresses[slot], liveSizes[slot]);
        }
        liveSizes[slot] = sizes[at];
        keep(slot, NativeMalloc.Jemalloc.INSTANCE.malloc(sizes[at]));
    }
}
