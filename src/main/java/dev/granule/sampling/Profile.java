package dev.granule.sampling;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;

/// What a [Profiler] knew at one moment. Immutable.
public final class Profile {
    private static final Comparator<AllocationSite> LARGEST_FIRST = Comparator.comparingLong(AllocationSite::liveBytes)
            .thenComparingLong(AllocationSite::allocatedBytes)
            .reversed();

    private final List<AllocationSite> sites;
    private final long sampleCount;
    private final long intervalBytes;
    private final Instant startTime;
    private final Duration duration;

    Profile(List<AllocationSite> sites, long sampleCount, long intervalBytes, Instant startTime, Duration duration) {
        this.sites = sites.stream().sorted(LARGEST_FIRST).toList();
        this.sampleCount = sampleCount;
        this.intervalBytes = intervalBytes;
        this.startTime = startTime;
        this.duration = duration;
    }

    /// The sites, by live bytes and then by allocated bytes, largest first.
    public List<AllocationSite> sites() {
        return sites;
    }

    /// The estimated bytes allocated since the profiler started.
    public long allocatedBytes() {
        return sites.stream().mapToLong(AllocationSite::allocatedBytes).sum();
    }

    /// The estimated part of [#allocatedBytes()] that is still allocated.
    public long liveBytes() {
        return sites.stream().mapToLong(AllocationSite::liveBytes).sum();
    }

    /// The samples behind the estimates. An estimate made of `n` samples is good to about `1 / sqrt(n)`.
    public long sampleCount() {
        return sampleCount;
    }

    /// The sampling interval at the moment of the snapshot.
    public long intervalBytes() {
        return intervalBytes;
    }

    /// When the profiler started.
    public Instant startTime() {
        return startTime;
    }

    /// How long the profiler had been running.
    public Duration duration() {
        return duration;
    }

    /// Creates or replaces `file`, in the format that its name asks for: see [ProfileFormat#forFile(Path)].
    public void write(Path file) throws IOException {
        try (OutputStream out = Files.newOutputStream(file)) {
            write(out, ProfileFormat.forFile(file));
        }
    }

    /// Writes this profile to `out`, which is flushed and left open.
    public void write(OutputStream out, ProfileFormat format) throws IOException {
        OutputStream buffered = new BufferedOutputStream(out);
        switch (format) {
            case PPROF -> PprofWriter.write(this, buffered);
            case COLLAPSED -> CollapsedWriter.write(this, AllocationSite::allocatedBytes, buffered);
            case COLLAPSED_LIVE -> CollapsedWriter.write(this, AllocationSite::liveBytes, buffered);
            case HTML -> FlameGraphWriter.write(this, buffered);
            case JFR -> JfrWriter.write(this, buffered);
            case TEXT -> TextWriter.write(this, buffered);
        }
        buffered.flush();
    }

    /// One line with the totals.
    @Override
    public String toString() {
        return TextWriter.summary(this);
    }
}
