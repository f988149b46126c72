package dev.granule.chunk;

import dev.granule.commit.CommitBudget;
import dev.granule.commit.Purgeable;
import dev.granule.commit.Purger;
import dev.granule.commit.Retention;
import dev.granule.os.VirtualMemory;
import java.time.Duration;

/// Chunk managers that purge only when a test says so.
public final class Managers {
    private static final Purger IDLE = new Purger(
            new Purgeable() {
                @Override
                public boolean purgeExpired() {
                    return false;
                }

                @Override
                public boolean purgeAll() {
                    return false;
                }
            },
            Duration.ofDays(1));

    static {
        // It stays scheduled, so later requests do nothing that a model checker could not replay.
        IDLE.request();
    }

    private Managers() {}

    public static ChunkManager of(
            VirtualMemory memory, CommitBudget budget, long granuleBytes, long fixedBytes, Retention retention) {
        return new ChunkManager(new ChunkSettings(memory, budget, granuleBytes, fixedBytes, retention, true), IDLE);
    }
}
