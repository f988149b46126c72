package dev.granule.sampling;

import dev.granule.sampling.format.OutputFormat;
import dev.granule.sampling.format.ProfileData;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/// What a [Profiler] knew at one moment. Immutable.
public final class Profile {
    private final ProfileData data;
    private final List<AllocationSite> sites;

    Profile(ProfileData data) {
        this.data = data;
        this.sites = data.sites().stream().map(AllocationSite::of).toList();
    }

    /// The sites, by live bytes and then by allocated bytes, largest first.
    public List<AllocationSite> sites() {
        return sites;
    }

    /// The estimated bytes allocated since the profiler started.
    public long allocatedBytes() {
        return data.allocatedBytes();
    }

    /// The estimated part of [#allocatedBytes()] that is still allocated.
    public long liveBytes() {
        return data.liveBytes();
    }

    /// The samples behind the estimates. An estimate made of `n` samples is good to about `1 / sqrt(n)`.
    public long sampleCount() {
        return data.sampleCount();
    }

    /// The sampling interval at the moment of the snapshot.
    public long intervalBytes() {
        return data.intervalBytes();
    }

    /// When the profiler started.
    public Instant startTime() {
        return data.startTime();
    }

    /// How long the profiler had been running.
    public Duration duration() {
        return data.duration();
    }

    /// Creates or replaces `file`, in the format that its name asks for: see [ProfileFormat#forFile(Path)].
    public void write(Path file) throws IOException {
        OutputFormat.write(data, file);
    }

    /// Writes this profile to `out`, which is flushed and left open.
    public void write(OutputStream out, ProfileFormat format) throws IOException {
        OutputFormat.valueOf(format.name()).write(data, out);
    }

    /// One line with the totals.
    @Override
    public String toString() {
        return data.toString();
    }
}
