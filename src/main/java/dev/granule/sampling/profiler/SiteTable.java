package dev.granule.sampling.profiler;

import dev.granule.sampling.format.CallStack;
import dev.granule.sampling.format.Site;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/// A profiler's totals by stack and owner, in bounded memory. Not thread-safe.
///
/// When the table is full, the half that matters least is folded into one site with no stack. Refusing new sites
/// instead would hide a leak that begins late. Owner names are capped apart, so that a program which names each arena
/// after a request does not crowd out its stacks.
///
/// - `sites.size() <= maxSites` and `owners.size() <= MAX_OWNERS`
/// - the sample counts of `sites` and `folded` add up to `sampleCount`
/// - `frames` holds one instance of each frame in `sites`, and the stacks share those
final class SiteTable {
    static final int MAX_OWNERS = 256;
    static final String OTHER_OWNERS = "(other owners)";

    private static final Comparator<SiteTotals> LEAST_FIRST = Comparator.<SiteTotals>comparingDouble(
                    totals -> totals.liveBytes)
            .thenComparingDouble(totals -> totals.allocatedBytes);

    private record Key(String owner, CallStack stack) {}

    private final int maxSites;
    private final FollowedSamples followed;
    private final Map<Key, SiteTotals> sites = new LinkedHashMap<>();
    private final Map<StackTraceElement, StackTraceElement> frames = new HashMap<>();
    private final Set<String> owners = new HashSet<>();
    private SiteTotals folded = new SiteTotals();
    private long sampleCount;

    SiteTable(int maxSites, FollowedSamples followed) {
        this.maxSites = maxSites;
        this.followed = followed;
    }

    /// Counts a sample, and takes over following its block.
    SiteTotals add(KeptSample sample, CallStack stack) {
        SiteTotals totals = totalsOf(admitOwner(sample.owner()), stack);
        totals.add(sample.sizeBytes(), sample.weight());
        sampleCount++;
        followed.add(sample.block(), totals, sample.sizeBytes(), sample.weight());
        return totals;
    }

    long sampleCount() {
        return sampleCount;
    }

    List<Site> snapshot() {
        countLive();
        List<Site> snapshot = new ArrayList<>(sites.size() + 1);
        sites.forEach((key, totals) -> snapshot.add(totals.toSite(key.owner(), key.stack())));
        if (folded.sampleCount > 0) {
            snapshot.add(folded.toSite(OTHER_OWNERS, new CallStack(List.of(), true)));
        }
        return snapshot;
    }

    void clear() {
        followed.clear();
        sites.clear();
        frames.clear();
        owners.clear();
        folded = new SiteTotals();
        sampleCount = 0;
    }

    void verify() {
        long counted = folded.sampleCount;
        Set<StackTraceElement> used = new HashSet<>();
        for (Map.Entry<Key, SiteTotals> site : sites.entrySet()) {
            counted += site.getValue().sampleCount;
            used.addAll(site.getKey().stack().frames());
        }
        if (counted != sampleCount || !used.equals(frames.keySet())) {
            throw new IllegalStateException("counted %d samples and %d frames, recorded %d and %d"
                    .formatted(counted, used.size(), sampleCount, frames.size()));
        }
        if (sites.size() > maxSites || owners.size() > MAX_OWNERS) {
            throw new IllegalStateException(
                    "over the bounds: " + sites.size() + " sites, " + owners.size() + " owners");
        }
        Set<SiteTotals> known = new HashSet<>(sites.values());
        known.add(folded);
        followed.verify(known);
    }

    private String admitOwner(String owner) {
        if (owners.size() < MAX_OWNERS) {
            owners.add(owner);
            return owner;
        }
        return owners.contains(owner) ? owner : OTHER_OWNERS;
    }

    private SiteTotals totalsOf(String owner, CallStack stack) {
        SiteTotals totals = sites.get(new Key(owner, stack));
        if (totals == null) {
            if (sites.size() == maxSites) {
                foldLeastHalf();
            }
            totals = new SiteTotals();
            sites.put(new Key(owner, share(stack)), totals);
        }
        return totals;
    }

    private CallStack share(CallStack stack) {
        List<StackTraceElement> shared = new ArrayList<>(stack.frames());
        shared.replaceAll(frame -> frames.computeIfAbsent(frame, first -> first));
        return new CallStack(List.copyOf(shared), stack.truncated());
    }

    private void foldLeastHalf() {
        countLive();
        List<Map.Entry<Key, SiteTotals>> ranked = new ArrayList<>(sites.entrySet());
        ranked.sort(Map.Entry.comparingByValue(LEAST_FIRST));
        for (Map.Entry<Key, SiteTotals> site : ranked.subList(0, Math.ceilDiv(ranked.size(), 2))) {
            site.getValue().foldInto(folded);
            sites.remove(site.getKey());
        }
        frames.clear();
        sites.keySet().forEach(key -> key.stack().frames().forEach(frame -> frames.put(frame, frame)));
    }

    private void countLive() {
        folded.resetLive();
        sites.values().forEach(SiteTotals::resetLive);
        followed.addLiveTotals();
    }
}
