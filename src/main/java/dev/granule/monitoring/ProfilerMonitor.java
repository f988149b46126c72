package dev.granule.monitoring;

import dev.granule.sampling.ProfileFormat;
import dev.granule.sampling.Profiler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/// Serves [ProfilerMXBean]. Reads any running profiler, but owns only the one that it started.
final class ProfilerMonitor implements ProfilerMXBean {
    private @Nullable Profiler started;

    @Override
    public boolean isRunning() {
        return Profiler.running().isPresent();
    }

    @Override
    public byte[] profile(String format) {
        ProfileFormat chosen = ProfileFormat.forName(format);
        Profiler profiler = Profiler.running()
                .orElseThrow(
                        () -> new IllegalStateException(
                                "no profiler is running; start one (granule inspect PID profile --start), or run the program with -Dgranule.profile=FILE"));
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try {
            profiler.snapshot().write(bytes, chosen);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    @Override
    public synchronized void start(long intervalBytes, int stackDepth) {
        Profiler.Builder builder = Profiler.builder().interval(intervalBytes).stackDepth(stackDepth);
        if (isRunning()) {
            throw new IllegalStateException("a profiler is running already");
        }
        started = builder.start();
    }

    @Override
    public synchronized void stop() {
        if (started == null) {
            throw new IllegalStateException(
                    isRunning()
                            ? "the profiler belongs to the program, which must close it"
                            : "no profiler is running");
        }
        started.close();
        started = null;
    }
}
