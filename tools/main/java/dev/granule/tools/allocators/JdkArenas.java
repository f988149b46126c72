package dev.granule.tools.allocators;

import dev.granule.tools.trace.Event;
import java.lang.foreign.Arena;
import org.jspecify.annotations.Nullable;

/// The JDK's confined arenas, used as their users must use them, as they cannot free one block.
final class JdkArenas implements Allocator {
    private final Numbered<Arena> arenas = new Numbered<>();

    /// A reallocation has two blocks of one number for a moment, so the older waits in `replaced`.
    private final Numbered<Arena> ownArenas = new Numbered<>();

    private @Nullable Arena replaced;
    private boolean gaveOwnArenas;
    private boolean ignoredFrees;

    @Override
    public void openArena(int arena) {
        if (arena != Event.NO_ARENA) {
            arenas.put(arena, Arena.ofConfined());
        }
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        if (arena != Event.NO_ARENA) {
            return arenas.get(arena).allocate(sizeBytes, alignmentBytes).address();
        }
        gaveOwnArenas = true;
        replaced = ownArenas.has(block) ? ownArenas.get(block) : null;
        Arena own = Arena.ofConfined();
        ownArenas.put(block, own);
        return own.allocate(sizeBytes, alignmentBytes).address();
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        if (arena != Event.NO_ARENA) {
            ignoredFrees = true;
        } else if (replaced != null) {
            replaced.close();
            replaced = null;
        } else {
            ownArenas.remove(block).close();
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
    public String note() {
        return "always zeroes its blocks"
                + (gaveOwnArenas
                        ? "; cannot free one block, so each block outside an arena got an arena of its own"
                        : "")
                + (ignoredFrees ? "; cannot free one block of an arena, so it kept them until the close" : "");
    }
}
