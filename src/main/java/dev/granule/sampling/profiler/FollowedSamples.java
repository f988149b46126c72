package dev.granule.sampling.profiler;

import dev.granule.sampling.dispatch.DrawnSample;
import dev.granule.sampling.hook.BlockLife;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.random.RandomGenerator;

/// The samples whose blocks a profiler follows, in bounded memory. Not thread-safe.
///
/// Dead samples are swept out whenever the list has doubled. If too many are live, the list is thinned as though it
/// had been sampled at a longer interval: small blocks go first, and each survivor's weight grows by the odds that it
/// beat, so every site's expected live total is unchanged.
///
/// `entries.size() < sweepAtSize <= maxSize`, and each entry's block is still tracked.
final class FollowedSamples {
    private static final int MIN_SWEEP_SIZE = 256;

    private static final class Entry {
        final BlockLife block;
        final SiteTotals site;
        final long sizeBytes;
        double weight;

        Entry(BlockLife block, SiteTotals site, long sizeBytes, double weight) {
            this.block = block;
            this.site = site;
            this.sizeBytes = sizeBytes;
            this.weight = weight;
        }
    }

    private final int maxSize;
    private final RandomGenerator random;
    private List<Entry> entries = new ArrayList<>();
    private int sweepAtSize;
    private long thinnedIntervalBytes;

    FollowedSamples(int maxSize, RandomGenerator random) {
        this.maxSize = maxSize;
        this.random = random;
        this.sweepAtSize = Math.min(MIN_SWEEP_SIZE, maxSize);
    }

    /// Takes over one hold on `block`.
    void add(BlockLife block, SiteTotals site, long sizeBytes, double weight) {
        entries.add(new Entry(block, site, sizeBytes, weight));
        if (entries.size() == sweepAtSize) {
            sweep();
            if (entries.size() > maxSize / 4 * 3) {
                thin();
            }
            sweepAtSize = Math.min(Math.max(MIN_SWEEP_SIZE, 2 * entries.size()), maxSize);
        }
    }

    /// Adds each live sample to the live totals of its site.
    void addLiveTotals() {
        sweep();
        for (Entry entry : entries) {
            SiteTotals site = entry.site.current();
            site.liveBlocks += entry.weight;
            long heldBytes =
                    entry.sizeBytes + entry.block.overhead().unusedBytes().getAsLong();
            site.liveBytes += entry.weight * (double) heldBytes;
        }
    }

    void clear() {
        entries.forEach(entry -> entry.block.release());
        entries = new ArrayList<>();
    }

    void verify(Set<SiteTotals> knownSites) {
        if (entries.size() >= sweepAtSize || sweepAtSize > maxSize) {
            throw new IllegalStateException(
                    "following %d samples, sweeping at %d, bound %d".formatted(entries.size(), sweepAtSize, maxSize));
        }
        for (Entry entry : entries) {
            if (!knownSites.contains(entry.site.current())) {
                throw new IllegalStateException("a sample of " + entry.sizeBytes + " bytes belongs to no site");
            }
        }
    }

    private void sweep() {
        entries.removeIf(entry -> !entry.block.isLive());
    }

    /// Starts below the interval that last sufficed, so that detail comes back when less is live.
    private void thin() {
        thinnedIntervalBytes = Math.max(1, thinnedIntervalBytes / 4);
        while (entries.size() > maxSize / 2) {
            thinnedIntervalBytes *= 2;
            List<Entry> survivors = new ArrayList<>(entries.size());
            for (Entry entry : entries) {
                if (survives(entry)) {
                    survivors.add(entry);
                } else {
                    entry.block.release();
                }
            }
            entries = survivors;
        }
    }

    private boolean survives(Entry entry) {
        // An empty block counts as one byte here, or it would have no chance at all.
        double weight = 1 / DrawnSample.probability(Math.max(1, entry.sizeBytes), thinnedIntervalBytes);
        if (weight <= entry.weight) {
            return true;
        }
        boolean survives = random.nextDouble() < entry.weight / weight;
        entry.weight = weight;
        return survives;
    }
}
