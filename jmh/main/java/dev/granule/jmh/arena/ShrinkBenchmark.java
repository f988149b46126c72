package dev.granule.jmh.arena;

import static dev.granule.jmh.ProcessMemory.heldBytes;
import static dev.granule.jmh.ProcessMemory.mappingCount;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticSpace;
import dev.granule.jmh.BlockSizes;
import dev.granule.jmh.MallocControls;
import dev.granule.jmh.ProcessMemory;
import java.lang.foreign.Arena;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// How much memory does the process hold for 2,000 arenas, how much once nine in ten are closed, and how much after a
/// `malloc_trim` on top of that?
///
/// The answers are the counters, not the time. They are the growth of the resident memory and of the live Java objects
/// since just before the first arena, over the live bytes. The Java heap is touched in advance, a small rehearsal has
/// run the JIT, and the server compiler, which takes megabytes of scratch memory at any time, is off. So the JVM is not
/// in that growth.
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(
        value = 1,
        jvmArgs = {
            "--enable-native-access=ALL-UNNAMED",
            "-Xms1g",
            "-Xmx1g",
            "-XX:+AlwaysPreTouch",
            "-XX:+UseSerialGC",
            "-XX:MarkSweepDeadRatio=0",
            "-XX:TieredStopAtLevel=1"
        })
public class ShrinkBenchmark {
    private static final int ARENAS = 2000;
    private static final int RUNS_PER_ARENA = 40;
    private static final int RUN_LENGTH = 50;
    private static final int REHEARSAL_ARENAS = 10;
    private static final long IDLE_MILLIS = 2000;

    /// There is also `granule64k`, with HotSpot's granules of 64 KiB.
    @Param({"granule", "jdk"})
    public String allocator;

    private final SplittableRandom random = new SplittableRandom(1);
    private final ElasticSpace coarseSpace =
            ElasticSpace.builder().granuleSize(64 << 10).build();

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Held {
        public double overLiveAtPeak;
        public double overLiveAfter;
        public double overLiveTrimmed;
        public long addedMappings;
    }

    private static final class Tenant {
        final Arena arena;
        long liveBytes;

        Tenant(Arena arena) {
            this.arena = arena;
        }
    }

    @Setup
    public void rehearse() throws InterruptedException {
        for (int round = 0; round < 100; round++) {
            fill(REHEARSAL_ARENAS).forEach(tenant -> tenant.arena.close());
            var _ = ProcessMemory.residentBytes() + mappingCount();
        }
        ProcessMemory.settle();
    }

    @Benchmark
    public void shrink(Held held) throws InterruptedException {
        long mappingsBefore = mappingCount();
        long bytesBefore = heldBytes();
        List<Tenant> tenants = fill(ARENAS);
        held.overLiveAtPeak = (double) (heldBytes() - bytesBefore) / liveBytes(tenants);
        long mappingsAtPeak = mappingCount();

        Collections.shuffle(tenants, new Random(1));
        while (tenants.size() > ARENAS / 10) {
            tenants.removeLast().arena.close();
        }
        Thread.sleep(IDLE_MILLIS);
        held.overLiveAfter = (double) (heldBytes() - bytesBefore) / liveBytes(tenants);
        held.addedMappings = Math.max(mappingsAtPeak, mappingCount()) - mappingsBefore;
        MallocControls.trimGlibc();
        held.overLiveTrimmed = (double) (heldBytes() - bytesBefore) / liveBytes(tenants);
    }

    private List<Tenant> fill(int arenaCount) {
        Supplier<Arena> opener = switch (allocator) {
            case "granule" -> ElasticArena::ofConfined;
            case "granule64k" -> coarseSpace::newConfinedArena;
            case "jdk" -> Arena::ofConfined;
            default -> throw new IllegalArgumentException("no such allocator: " + allocator);
        };
        Tenant[] tenants = new Tenant[arenaCount];
        Arrays.setAll(tenants, _ -> new Tenant(opener.get()));
        for (int run = 0; run < arenaCount * RUNS_PER_ARENA; run++) {
            allocateRun(tenants[random.nextInt(arenaCount)]);
        }
        return new ArrayList<>(Arrays.asList(tenants));
    }

    private void allocateRun(Tenant tenant) {
        for (int i = 0; i < RUN_LENGTH; i++) {
            int sizeBytes = BlockSizes.next(random);
            tenant.arena.allocate(sizeBytes, Long.BYTES).set(JAVA_LONG, 0, i);
            tenant.liveBytes += sizeBytes;
        }
    }

    private static double liveBytes(List<Tenant> tenants) {
        return tenants.stream().mapToDouble(tenant -> (double) tenant.liveBytes).sum();
    }
}
