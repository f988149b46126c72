package dev.granule.jmh.arena;

import static dev.granule.jmh.ProcessMemory.liveJavaHeapBytes;

import dev.granule.metaspace.Metaspace;
import dev.granule.metaspace.OwnerArenas;
import dev.granule.metaspace.OwnerKind;
import java.lang.ref.Reference;
import java.util.List;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// What does one of 100,000 micro owners cost, with one small block in each part? The answers are the counters.
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(
        value = 1,
        jvmArgs = {"--enable-native-access=ALL-UNNAMED", "-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0"})
public class MicroOwnersBenchmark {
    private static final int OWNERS = 100_000;

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class EachOwner {
        public long committedBytes;
        public long javaHeapBytes;
    }

    @Benchmark
    public void open(EachOwner each) {
        List<Object> owners = Stream.generate(Object::new).limit(OWNERS).toList();
        try (Metaspace metaspace = Metaspace.builder().build()) {
            long heapBeforeBytes = liveJavaHeapBytes();
            List<OwnerArenas> all = owners.stream()
                    .map(owner -> metaspace.newArenas(owner, "micro", OwnerKind.MICRO))
                    .toList();
            for (OwnerArenas arenas : all) {
                arenas.classArena().allocate(500);
                arenas.nonClassArena().allocate(200);
            }
            each.javaHeapBytes = (liveJavaHeapBytes() - heapBeforeBytes) / OWNERS;
            each.committedBytes = (metaspace.classSpace().stats().committedBytes()
                            + metaspace.nonClassSpace().stats().committedBytes())
                    / OWNERS;
            all.forEach(OwnerArenas::close);
        } finally {
            Reference.reachabilityFence(owners);
        }
    }
}
