package dev.granule.tools.allocators;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticSpace;
import dev.granule.arena.SpaceStats;
import java.util.Map;

/// Confined arenas in one space with the default settings.
class GranuleArenas extends OnElasticArenas {
    private final ElasticSpace space = ElasticSpace.builder().name("replay").build();

    @Override
    ElasticArena newArena(int arena) {
        return space.newConfinedArena();
    }

    @Override
    public Map<String, Long> figures() {
        SpaceStats stats = space.stats();
        return Map.of(Peer.PEAK_COMMITTED, stats.peakCommittedBytes(), Peer.END_COMMITTED, stats.committedBytes());
    }

    @Override
    public String note() {
        return "is confined to one thread and is told the size at each free, unlike malloc";
    }

    @Override
    public void close() {
        space.close();
    }
}
