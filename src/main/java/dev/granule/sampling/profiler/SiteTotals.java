package dev.granule.sampling.profiler;

import dev.granule.sampling.format.CallStack;
import dev.granule.sampling.format.Site;
import org.jspecify.annotations.Nullable;

/// The running estimates for one stack and owner. They are sums of weights, and are rounded only in a snapshot.
///
/// Guarded by the monitor of the [SiteTable].
final class SiteTotals {
    long sampleCount;
    double allocatedBlocks;
    double allocatedBytes;

    // Recounted when needed, since a block ends without a word to the profiler.
    double liveBlocks;
    double liveBytes;

    private @Nullable SiteTotals foldedInto;

    void add(long sizeBytes, double weight) {
        sampleCount++;
        allocatedBlocks += weight;
        allocatedBytes += weight * (double) sizeBytes;
    }

    void resetLive() {
        liveBlocks = 0;
        liveBytes = 0;
    }

    /// Hands the totals, and from now on the live samples, to `other`, which is never folded itself.
    void foldInto(SiteTotals other) {
        other.sampleCount += sampleCount;
        other.allocatedBlocks += allocatedBlocks;
        other.allocatedBytes += allocatedBytes;
        foldedInto = other;
    }

    /// The totals that this site's live samples count towards.
    SiteTotals current() {
        return foldedInto == null ? this : foldedInto;
    }

    Site toSite(String owner, CallStack stack) {
        return new Site(
                owner,
                stack.frames(),
                stack.truncated(),
                Math.round(allocatedBlocks),
                Math.round(allocatedBytes),
                Math.round(liveBlocks),
                Math.round(liveBytes));
    }
}
