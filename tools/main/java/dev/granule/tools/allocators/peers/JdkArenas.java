package dev.granule.tools.allocators.peers;

import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Numbered;
import dev.granule.tools.trace.events.Event;
import java.lang.foreign.Arena;
import java.util.Optional;

/// The JDK's arenas, used as their users must use them, as they cannot free one block. They are confined, unless the
/// trace shares them between threads.
final class JdkArenas implements Allocator {
    private final Numbered<Arena> arenas = new Numbered<>();

    /// For the blocks that belong to no arena.
    private final Numbered<Arena> ownArenas = new Numbered<>();

    private final Numbered<Arena> ownSharedArenas = new Numbered<>();

    // Each is written only while it is false, so that threads do not fight over its cache line.
    private boolean gaveOwnArenas;
    private boolean ignoredFrees;
    private boolean shared;

    @Override
    public void openArena(int arena) {
        if (arena != Event.NO_ARENA) {
            arenas.put(arena, Arena.ofConfined());
        }
    }

    @Override
    public void openSharedArena(int arena) {
        if (arena != Event.NO_ARENA) {
            arenas.put(arena, newShared());
        }
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        return arena != Event.NO_ARENA
                ? arenas.get(arena).allocate(sizeBytes, alignmentBytes).address()
                : allocateAlone(ownArenas, Arena.ofConfined(), block, sizeBytes, alignmentBytes);
    }

    @Override
    public long allocateShared(int arena, int block, long sizeBytes, long alignmentBytes) {
        return arena != Event.NO_ARENA
                ? allocate(arena, block, sizeBytes, alignmentBytes)
                : allocateAlone(ownSharedArenas, newShared(), block, sizeBytes, alignmentBytes);
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        if (arena == Event.NO_ARENA) {
            takeOwn(block).close();
        } else if (!ignoredFrees) {
            ignoredFrees = true;
        }
    }

    @Override
    public boolean canReallocate() {
        return true;
    }

    /// As the replay would do it, but for one moment a block has two arenas of its own.
    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        boolean sharedBlock = ownSharedArenas.has(block);
        try (Arena old = arena == Event.NO_ARENA ? takeOwn(block) : null) {
            long moved = sharedBlock
                    ? allocateShared(arena, block, sizeBytes, alignmentBytes)
                    : allocate(arena, block, sizeBytes, alignmentBytes);
            RawMemory.copy(address, moved, Math.min(oldSizeBytes, sizeBytes));
            if (old == null) {
                free(arena, block, address, oldSizeBytes);
            }
            return moved;
        }
    }

    @Override
    public boolean closeArena(int arena) {
        if (arena != Event.NO_ARENA) {
            arenas.remove(arena).close();
        }
        return arena != Event.NO_ARENA;
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        arenas.reserve(arenaCount);
        ownArenas.reserve(blockCount);
        ownSharedArenas.reserve(blockCount);
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new JdkArenas());
    }

    @Override
    public String note() {
        return "always zeroes its blocks; " + (shared ? GranuleArenas.SHARED_NOTE : GranuleArenas.CONFINED_NOTE)
                + (gaveOwnArenas
                        ? "; cannot free or resize one block, so each block outside an arena got an arena of its own"
                        : "")
                + (ignoredFrees ? "; cannot free one block of an arena, so it kept them until the close" : "");
    }

    private long allocateAlone(Numbered<Arena> table, Arena own, int block, long sizeBytes, long alignmentBytes) {
        if (!gaveOwnArenas) {
            gaveOwnArenas = true;
        }
        table.put(block, own);
        return own.allocate(sizeBytes, alignmentBytes).address();
    }

    private Arena takeOwn(int block) {
        return ownArenas.has(block) ? ownArenas.remove(block) : ownSharedArenas.remove(block);
    }

    private Arena newShared() {
        if (!shared) {
            shared = true;
        }
        return Arena.ofShared();
    }
}
