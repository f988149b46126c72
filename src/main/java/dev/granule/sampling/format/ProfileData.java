package dev.granule.sampling.format;

import dev.granule.text.ByteSize;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/// What a profiler knew at one moment. Immutable. The sites are sorted by live and then allocated bytes, largest first.
public record ProfileData(
        List<Site> sites, long sampleCount, long intervalBytes, Instant startTime, Duration duration) {
    private static final Comparator<Site> LARGEST_FIRST = Comparator.comparingLong(Site::liveBytes)
            .thenComparingLong(Site::allocatedBytes)
            .reversed();

    public ProfileData {
        sites = sites.stream().sorted(LARGEST_FIRST).toList();
    }

    public long allocatedBytes() {
        return sites.stream().mapToLong(Site::allocatedBytes).sum();
    }

    public long liveBytes() {
        return sites.stream().mapToLong(Site::liveBytes).sum();
    }

    /// One line with the totals.
    @Override
    public String toString() {
        return String.format(
                Locale.ROOT,
                "%s live of %s allocated in %.1f s (samples: %,d, interval: %s)",
                ByteSize.format(liveBytes()),
                ByteSize.format(allocatedBytes()),
                (double) duration.toMillis() / 1000,
                sampleCount,
                ByteSize.format(intervalBytes));
    }
}
