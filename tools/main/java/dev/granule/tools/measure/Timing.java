package dev.granule.tools.measure;

import java.io.Serializable;

/// How fast an allocator replayed a trace. All times are nanoseconds for one operation, the replay's own work included.
///
/// @param threads how many replayed at once; a run's time is that of all, over the operations of all
/// @param medianNanos the median over the runs
/// @param lowNanos the first quartile over the runs
/// @param highNanos the third quartile
/// @param cpuNanos the mean processor time, of the replay's threads and of all others in the JVM
/// @param clockNanos what reading the clock adds to each of the latency percentiles
public record Timing(
        int threads,
        int runs,
        double medianNanos,
        double lowNanos,
        double highNanos,
        double cpuNanos,
        double p50Nanos,
        double p99Nanos,
        double p999Nanos,
        double clockNanos)
        implements Serializable {
    /// The median throughput of all threads together.
    public double opsPerSecond() {
        return 1e9 / medianNanos;
    }
}
