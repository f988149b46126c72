package dev.granule.tools.compare;

import dev.granule.text.Names;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.replay.Footprint;
import dev.granule.tools.replay.Job;
import dev.granule.tools.replay.Timing;
import dev.granule.tools.trace.Trace;
import dev.granule.tools.trace.TraceStats;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.DoubleConsumer;
import java.util.stream.IntStream;

/// The outcome of `compare`.
record Comparison(TraceStats trace, List<Row> rows, List<Absent> absent) {
    /// An allocator that was measured.
    record Row(String name, Timing timing, Footprint footprint) {}

    /// An allocator that is not installed, or failed.
    record Absent(String name, Job.Failure failure) {
        String describe() {
            return name + (failure.missing() ? " was left out: " : " FAILED: ") + Names.printable(failure.reason());
        }
    }

    /// Reading this many resident bytes at once is no strain, so the memory passes can share their idle time.
    private static final long MAX_LIVE_BYTES_TOGETHER = 128L << 20;

    private static final int MEMORY_PASSES_TOGETHER = 5;

    /// Measures memory first, which also checks every byte; then times those that passed, one at a time.
    static Comparison measure(Trace trace, List<String> names, Workers workers, Progress progress)
            throws IOException, InterruptedException {
        List<Object> footprints = footprints(trace, names, workers, progress);
        List<Row> rows = new ArrayList<>();
        List<Absent> absent = new ArrayList<>();
        for (int i = 0; i < names.size(); i++) {
            String name = names.get(i);
            double done = i;
            Object answer = footprints.get(i);
            if (answer instanceof Footprint footprint) {
                DoubleConsumer bar = fraction -> progress.update("timing " + name, (done + fraction) / names.size());
                bar.accept(0);
                answer = workers.run(job(name, false, trace, workers), bar);
                if (answer instanceof Timing timing) {
                    rows.add(new Row(name, timing, footprint));
                }
            }
            if (answer instanceof Job.Failure failure) {
                absent.add(new Absent(name, failure));
            }
        }
        return new Comparison(trace.stats(), rows, absent);
    }

    boolean hasFailure() {
        return rows.isEmpty() || absent.stream().anyMatch(one -> !one.failure.missing());
    }

    /// What the resident bytes are beyond the live ones, as a fraction of those; NaN if either is unknown or zero.
    static double waste(long residentBytes, long liveBytes) {
        return residentBytes < 0 || liveBytes == 0 ? Double.NaN : (double) residentBytes / liveBytes - 1;
    }

    private static List<Object> footprints(Trace trace, List<String> names, Workers workers, Progress progress)
            throws IOException, InterruptedException {
        boolean small = trace.stats().peakLiveBytes() <= MAX_LIVE_BYTES_TOGETHER;
        double[] fractions = new double[names.size()];
        try (ExecutorService pool = Executors.newFixedThreadPool(small ? MEMORY_PASSES_TOGETHER : 1)) {
            List<Future<Object>> answers = IntStream.range(0, names.size())
                    .mapToObj(i -> pool.submit(() -> workers.run(job(names.get(i), true, trace, workers), fraction -> {
                        synchronized (fractions) {
                            fractions[i] = fraction;
                            progress.update(
                                    "measuring memory",
                                    Arrays.stream(fractions).average().orElseThrow());
                        }
                    })))
                    .toList();
            List<Object> footprints = new ArrayList<>();
            for (Future<Object> answer : answers) {
                footprints.add(answer.get());
            }
            return footprints;
        } catch (ExecutionException e) {
            throw new IOException("cannot run a JVM: " + e.getCause(), e);
        }
    }

    private static Job job(String name, boolean memory, Trace trace, Workers workers) {
        return new Job(name, memory, workers.eventFile().toString(), trace.shape());
    }
}
