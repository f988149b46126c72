package dev.granule.monitoring;

/// The process's [dev.granule.sampling.Profiler] over JMX, under the name `dev.granule:type=Profiler`. Thread-safe.
public interface ProfilerMXBean {
    /// Whether a profiler is running, however it was started.
    boolean isRunning();

    /// A snapshot of the profiler that was started last, as the bytes of a file.
    ///
    /// @param format `text`, `pprof`, `html`, `collapsed`, `collapsed-live` or `jfr`
    /// @throws IllegalArgumentException if `format` is none of those
    /// @throws IllegalStateException if no profiler is running
    byte[] profile(String format);

    /// Starts a profiler. It sees only what is allocated from now on.
    ///
    /// @throws IllegalArgumentException if the interval is negative, or the depth is not from 1 to 1,000
    /// @throws IllegalStateException if a profiler is running already
    void start(long intervalBytes, int stackDepth);

    /// Closes the profiler of [#start], and discards its profile.
    ///
    /// @throws IllegalStateException if there is none; the program's own profilers are not for JMX to close
    void stop();
}
