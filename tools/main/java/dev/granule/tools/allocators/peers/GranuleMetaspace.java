package dev.granule.tools.allocators.peers;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.SpaceStats;
import dev.granule.metaspace.Metaspace;
import dev.granule.metaspace.OwnerArenas;
import dev.granule.metaspace.OwnerKind;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Numbered;
import java.util.BitSet;
import java.util.Map;
import java.util.Optional;

/// A HotSpot log on the two-part [Metaspace]. The n-th class loader has the arenas `2n - 1` (non-class) and `2n`.
final class GranuleMetaspace extends OnElasticArenas {
    private final Metaspace metaspace;
    private final Numbered<OwnerArenas> loaders = new Numbered<>();

    /// The arenas in use. A part that never allocates is closed with its partner.
    private final BitSet open = new BitSet();

    GranuleMetaspace() {
        this(Metaspace.builder().name("replay").build());
    }

    private GranuleMetaspace(Metaspace metaspace) {
        this.metaspace = metaspace;
    }

    @Override
    ElasticArena newArena(int arena) {
        int loader = loaderOf(arena);
        boolean classPart = arena % 2 == 0;
        if (!loaders.has(loader)) {
            // This object outlives the replay, so only the log ends an owner's arenas.
            loaders.put(loader, metaspace.newArenas(this, "loader", OwnerKind.STANDARD));
        }
        open.set(arena);
        return classPart
                ? loaders.get(loader).classArena()
                : loaders.get(loader).nonClassArena();
    }

    @Override
    public boolean closeArena(int arena) {
        int loader = loaderOf(arena);
        open.clear(arena);
        if (!open.get(2 * loader) && !open.get(Math.max(0, 2 * loader - 1))) {
            loaders.remove(loader).close();
        }
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new GranuleMetaspace(metaspace));
    }

    @Override
    public Map<String, Long> figures() {
        SpaceStats classes = metaspace.classSpace().stats();
        SpaceStats rest = metaspace.nonClassSpace().stats();
        return Map.of(
                PEAK_COMMITTED,
                classes.peakCommittedBytes() + rest.peakCommittedBytes(),
                END_COMMITTED,
                classes.committedBytes() + rest.committedBytes(),
                "classPeakCommittedBytes",
                classes.peakCommittedBytes(),
                "classEndCommittedBytes",
                classes.committedBytes(),
                "nonClassPeakCommittedBytes",
                rest.peakCommittedBytes(),
                "nonClassEndCommittedBytes",
                rest.committedBytes());
    }

    @Override
    public String note() {
        return "its arenas are shared, so closing takes a JVM handshake";
    }

    @Override
    public void close() {
        metaspace.close();
    }

    private static int loaderOf(int arena) {
        return (arena + 1) / 2;
    }
}
