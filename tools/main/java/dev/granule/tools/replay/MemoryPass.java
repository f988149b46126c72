package dev.granule.tools.replay;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.trace.Trace;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.DoubleConsumer;
import java.util.function.Supplier;

/// Replays a trace once, thoroughly, and reads the kernel's figures as it goes.
///
/// The replay has a new thread, made after the [ResidentMeter], so that glibc gives it a new arena too.
final class MemoryPass {
    static final Duration IDLE = Duration.ofSeconds(2);

    private static final int READINGS = 100;

    private final Workload workload;
    private final ResidentMeter meter;
    private final DoubleConsumer progress;
    private final List<Footprint.Point> timeline = new ArrayList<>();

    private MemoryPass(Workload workload, ResidentMeter meter, DoubleConsumer progress) {
        this.workload = workload;
        this.meter = meter;
        this.progress = progress;
    }

    static Footprint run(
            Supplier<Allocator> allocators, Workload workload, ResidentMeter meter, DoubleConsumer progress)
            throws InterruptedException, ExecutionException {
        // Loading classes takes memory from malloc, which is the JVM's and not the allocator's.
        Workload rehearsal = Workload.rehearsal();
        new MemoryPass(rehearsal, meter, _ -> {}).measure(allocators, Duration.ZERO);

        FutureTask<Footprint> task =
                new FutureTask<>(() -> new MemoryPass(workload, meter, progress).measure(allocators, IDLE));
        Thread.ofPlatform().name("replay").daemon().start(task);
        return task.get();
    }

    private Footprint measure(Supplier<Allocator> allocators, Duration idle) throws InterruptedException {
        Trace.Shape shape = workload.shape();
        long heapBeforeBytes = liveHeapBytes();
        long heapBytes = 0;
        ResidentMeter.Reading zero = meter.read();
        try (Allocator allocator = allocators.get()) {
            Replay replay = new Replay(allocator, workload, true);
            long event = 0;
            long operations = 0;
            long stride = Math.ceilDiv(shape.operations(), READINGS);
            record(operations, replay, zero);
            while (event < shape.endEvent()) {
                boolean counts = replay.isOperation(event);
                event = replay.step(event);
                operations += counts ? 1 : 0;
                if ((counts && operations % stride == 0) || event == shape.peakEvent() || event == shape.endEvent()) {
                    record(operations, replay, zero);
                }
                if (event == shape.peakEvent()) {
                    heapBytes = Math.max(0, liveHeapBytes() - heapBeforeBytes);
                }
            }
            Thread.sleep(idle);
            record(operations, replay, zero);
            Footprint footprint =
                    new Footprint(timeline, heapBytes, new TreeMap<>(allocator.figures()), replay.notes());
            replay.finish(event);
            return footprint;
        }
    }

    private void record(long operations, Replay replay, ResidentMeter.Reading zero) {
        ResidentMeter.Reading reading = meter.read();
        timeline.add(new Footprint.Point(
                operations, replay.liveBytes(), reading.residentBytesSince(zero), reading.mappingsSince(zero)));
        progress.accept((double) operations / workload.shape().operations());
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
