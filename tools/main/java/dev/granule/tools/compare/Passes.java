package dev.granule.tools.compare;

import com.sun.management.OperatingSystemMXBean;
import dev.granule.tools.allocators.peers.Peer;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.measure.Footprint;
import dev.granule.tools.measure.Job;
import dev.granule.tools.measure.Timing;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.DoubleConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/// Sends each allocator through the two passes. Memory comes first, as it also checks every byte; those that pass are
/// then timed, one at a time.
record Passes(TraceStats trace, Job.Work work, Workers workers, Progress progress) {
    /// The memory passes run together, so that they share their idle time.
    private static final int MAX_PASSES_TOGETHER = 16;

    /// What a memory pass is taken to need: a JVM, and several times the live bytes for a wasteful allocator.
    private static final long JVM_BYTES = 256 << 20;

    private static final int BYTES_PER_LIVE_BYTE = 4;

    Comparison run(List<String> names) throws IOException, InterruptedException {
        List<Object> footprints = footprints(names);
        Map<String, Object> timings = new HashMap<>();
        List<Comparison.Row> rows = new ArrayList<>();
        List<Comparison.Absent> absent = new ArrayList<>();
        for (int i = 0; i < names.size(); i++) {
            String name = names.get(i);
            Object answer = footprints.get(i);
            if (answer instanceof Footprint footprint) {
                // Trimming comes only after the trace, so two timings of glibc would differ by noise alone.
                String timed = name.equals(Peer.GLIBC_TRIM.id()) ? Peer.GLIBC.id() : name;
                answer = timings.containsKey(timed) ? timings.get(timed) : time(timed, i, names.size());
                timings.put(timed, answer);
                if (answer instanceof Timing timing) {
                    rows.add(new Comparison.Row(name, timing, footprint));
                }
            }
            if (answer instanceof Job.Failure failure) {
                absent.add(new Comparison.Absent(name, failure));
            }
        }
        Timing overhead = work.threads() > 1 && !rows.isEmpty() ? overhead(absent) : null;
        return new Comparison(trace, work.copies(), work.threads(), overhead, rows, absent);
    }

    /// Of the machine, or of the container.
    static long totalMemoryBytes() {
        return ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    }

    private Object time(String name, double done, int count) throws IOException, InterruptedException {
        DoubleConsumer bar = fraction -> progress.update("timing " + name, (done + fraction) / count);
        bar.accept(0);
        return workers.run(new Job(name, Job.Pass.SPEED, work), bar);
    }

    private @Nullable Timing overhead(List<Comparison.Absent> absent) throws IOException, InterruptedException {
        String name = "the replay alone";
        Object answer = workers.run(
                new Job(name, Job.Pass.OVERHEAD, work), fraction -> progress.update("timing " + name, fraction));
        if (answer instanceof Job.Failure failure) {
            absent.add(new Comparison.Absent(name, failure));
        }
        return answer instanceof Timing timing ? timing : null;
    }

    private List<Object> footprints(List<String> names) throws IOException, InterruptedException {
        long passBytes = JVM_BYTES + BYTES_PER_LIVE_BYTE * trace.peakLiveBytes() * work.copies();
        int together = Math.clamp(totalMemoryBytes() / 2 / passBytes, 1, MAX_PASSES_TOGETHER);
        double[] fractions = new double[names.size()];
        try (ExecutorService pool = Executors.newFixedThreadPool(together)) {
            List<Future<Object>> answers = IntStream.range(0, names.size())
                    .mapToObj(i -> pool.submit(() -> workers.run(
                            new Job(names.get(i), Job.Pass.MEMORY, work), fraction -> show(fractions, i, fraction))))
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

    private synchronized void show(double[] fractions, int pass, double fraction) {
        fractions[pass] = fraction;
        progress.update("measuring memory", Arrays.stream(fractions).average().orElseThrow());
    }
}
