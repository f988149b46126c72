package dev.granule.tools.allocators.peers;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticSpace;
import dev.granule.arena.SpaceStats;
import dev.granule.tools.allocators.Allocator;
import java.util.Map;
import java.util.Optional;

/// Arenas in one space with the default settings: confined, unless the trace shares them between threads.
class GranuleArenas extends OnElasticArenas {
    static final String CONFINED_NOTE = "each arena is confined to one thread, unlike malloc";
    static final String SHARED_NOTE =
            "an arena that several threads use is a shared one, which is dear to close; the others are confined";

    final ElasticSpace space;
    private boolean shared;

    GranuleArenas(ElasticSpace space) {
        this.space = space;
    }

    static ElasticSpace newSpace() {
        return ElasticSpace.builder().name("replay").build();
    }

    @Override
    ElasticArena newArena(int arena) {
        return space.newConfinedArena();
    }

    @Override
    public void openSharedArena(int arena) {
        shared = true;
        arenas.put(arena, space.newSharedArena());
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        arenas.reserve(arenaCount);
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new GranuleArenas(space));
    }

    @Override
    public Map<String, Long> figures() {
        SpaceStats stats = space.stats();
        return Map.of(PEAK_COMMITTED, stats.peakCommittedBytes(), END_COMMITTED, stats.committedBytes());
    }

    @Override
    public String note() {
        return shared ? SHARED_NOTE : CONFINED_NOTE;
    }

    @Override
    public void close() {
        space.close();
    }
}
