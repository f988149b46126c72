package dev.granule.jmh.heap;

import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/// One heap with the default settings, for all threads of a benchmark.
@State(Scope.Benchmark)
public class SharedHeap {
    final ElasticHeap heap = ElasticSpace.global().newHeap();

    @TearDown
    public void close() {
        heap.close();
    }
}
