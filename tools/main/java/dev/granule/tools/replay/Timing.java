package dev.granule.tools.replay;

import java.io.Serializable;

/// How fast an allocator replayed a trace. All times are nanoseconds for one operation, the replay's own work included.
///
/// @param medianNanos the median over the runs
/// @param lowNanos the first quartile over the runs
/// @param highNanos the third quartile
/// @param clockNanos what reading the clock adds to each of the latency percentiles
public record Timing(
        int runs,
        double medianNanos,
        double lowNanos,
        double highNanos,
        double p50Nanos,
        double p99Nanos,
        double p999Nanos,
        double clockNanos)
        implements Serializable {}
