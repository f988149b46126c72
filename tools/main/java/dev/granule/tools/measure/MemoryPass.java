package dev.granule.tools.measure;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.plan.Plan;
import dev.granule.tools.replay.Checking;
import dev.granule.tools.replay.LoadedPlan;
import dev.granule.tools.replay.Replay;
import dev.granule.tools.replay.Team;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.DoubleConsumer;
import java.util.function.Supplier;

/// Replays a trace once, checks every byte, and reads the kernel's figures as it goes.
///
/// The replay has new threads, made after the [ResidentMeter], so that glibc gives them new arenas too.
final class MemoryPass {
    private static final Duration IDLE = Duration.ofSeconds(2);

    private final LoadedPlan workload;
    private final ResidentMeter meter;
    private final DoubleConsumer progress;
    private final List<Footprint.Point> timeline = new ArrayList<>();

    private MemoryPass(LoadedPlan workload, ResidentMeter meter, DoubleConsumer progress) {
        this.workload = workload;
        this.meter = meter;
        this.progress = progress;
    }

    static Footprint run(
            Supplier<Allocator> allocators,
            LoadedPlan rehearsal,
            LoadedPlan workload,
            ResidentMeter meter,
            DoubleConsumer progress)
            throws InterruptedException, ExecutionException {
        // Loading classes takes memory from malloc, which is the JVM's and not the allocator's.
        new MemoryPass(rehearsal, meter, _ -> {}).measure(allocators, Duration.ZERO);

        FutureTask<Footprint> task =
                new FutureTask<>(() -> new MemoryPass(workload, meter, progress).measure(allocators, IDLE));
        Thread.ofPlatform().name("replay-0").daemon().start(task);
        return task.get();
    }

    private Footprint measure(Supplier<Allocator> allocators, Duration idle) throws InterruptedException {
        try (Team team = new Team(workload.threads())) {
            long heapBeforeBytes = liveHeapBytes();
            ResidentMeter.Reading zero = meter.read();
            try (Replay replay = new Replay(allocators, workload, Checking.EVERY_BYTE, team)) {
                long peakHeapBytes = playAll(replay, zero);
                long idleCpuNanos = idle(replay, idle);
                record(workload.operations(), replay, zero);
                Footprint footprint = new Footprint(
                        timeline,
                        Math.max(0, peakHeapBytes - heapBeforeBytes),
                        Math.max(0, liveHeapBytes() - heapBeforeBytes),
                        idleCpuNanos,
                        replay.figures(),
                        replay.notes());
                replay.finish();
                return footprint;
            }
        }
    }

    /// Returns the live bytes of the Java heap at the trace's peak.
    private long playAll(Replay replay, ResidentMeter.Reading zero) {
        Plan plan = workload.plan();
        long peakHeapBytes = 0;
        record(0, replay, zero);
        for (int stop = 0; stop <= plan.lastStop(); stop++) {
            int next = stop;
            replay.run((player, _) -> player.playTo(next));
            record(workload.copies() * plan.stopOperations().get(stop), replay, zero);
            if (stop == plan.peakStop()) {
                peakHeapBytes = liveHeapBytes();
            }
        }
        return peakHeapBytes;
    }

    /// Returns the processor time that it took.
    private static long idle(Replay replay, Duration idle) throws InterruptedException {
        long startNanos = CpuClock.processNanos();
        replay.idle();
        Thread.sleep(idle);
        return CpuClock.processNanos() - startNanos;
    }

    private void record(long operations, Replay replay, ResidentMeter.Reading zero) {
        ResidentMeter.Reading reading = meter.read();
        timeline.add(new Footprint.Point(
                operations, replay.liveBytes(), reading.residentBytesSince(zero), reading.mappingsSince(zero)));
        progress.accept((double) operations / workload.operations());
    }

    private static long liveHeapBytes() {
        System.gc();
        // As of the collection: since then this thread has taken a whole new allocation buffer.
        return ManagementFactory.getMemoryPoolMXBeans().stream()
                .map(pool -> pool.getCollectionUsage())
                .filter(Objects::nonNull)
                .mapToLong(usage -> usage.getUsed())
                .sum();
    }
}
