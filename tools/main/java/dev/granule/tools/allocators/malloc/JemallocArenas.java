package dev.granule.tools.allocators.malloc;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Numbered;
import dev.granule.tools.trace.events.Event;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/// jemalloc with an arena of its own for each arena of the trace. Closing one resets it, which frees all its blocks,
/// and keeps it for the next. A reset requires that no thread caches its blocks, so they bypass the caches.
public final class JemallocArenas extends Malloc {
    private static final SymbolLookup LIBRARY = CriticalCalls.load(NativeMalloc.JEMALLOC_LIBRARY);
    private static final MethodHandle MALLOCX = CriticalCalls.function(LIBRARY, "mallocx", JAVA_LONG, JAVA_INT);
    private static final MethodHandle RALLOCX =
            CriticalCalls.function(LIBRARY, "rallocx", JAVA_LONG, JAVA_LONG, JAVA_INT);
    private static final MethodHandle DALLOCX = CriticalCalls.procedure(LIBRARY, "dallocx", JAVA_LONG, JAVA_INT);
    private static final MethodHandle SDALLOCX =
            CriticalCalls.procedure(LIBRARY, "sdallocx", JAVA_LONG, JAVA_LONG, JAVA_INT);
    private static final MethodHandle MALLCTL = CriticalCalls.link(
            LIBRARY, "mallctl", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG));

    // The flags of mallocx: | arena index + 1:12 | cache:12 | zero and a spare bit:2 | log2 of the alignment:6 |
    private static final int NO_CACHE = 1 << 8;
    private static final int ARENA_SHIFT = 20;

    /// jemalloc can have 4,094 arenas, and needs some for its threads.
    private static final int MAX_INDEX = 3800;

    private record OwnArena(int flags, MemorySegment resetCommand) {}

    private final Numbered<OwnArena> arenas = new Numbered<>();
    private final Deque<OwnArena> unused = new ConcurrentLinkedDeque<>();
    private volatile boolean ranOut;

    public JemallocArenas() {
        super(() -> NativeMalloc.Jemalloc.INSTANCE);
    }

    @Override
    public void openArena(int arena) {
        if (arena == Event.NO_ARENA) {
            return;
        }
        OwnArena own = unused.poll();
        if (own == null && !ranOut) {
            own = create();
        }
        if (own != null) {
            arenas.put(arena, own);
        }
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        if (!arenas.has(arena)) {
            return super.allocate(arena, block, sizeBytes, alignmentBytes);
        }
        try {
            return (long) MALLOCX.invokeExact(sizeBytes, flags(arena, alignmentBytes));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        try {
            DALLOCX.invokeExact(address, cacheFlags(arena));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public void freeSized(int arena, int block, long address, long sizeBytes) {
        try {
            SDALLOCX.invokeExact(address, sizeBytes, cacheFlags(arena));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        if (!arenas.has(arena)) {
            return super.reallocate(arena, block, address, oldSizeBytes, sizeBytes, alignmentBytes);
        }
        try {
            return (long) RALLOCX.invokeExact(address, sizeBytes, flags(arena, alignmentBytes));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public boolean closeArena(int arena) {
        if (!arenas.has(arena)) {
            return false;
        }
        OwnArena own = arenas.remove(arena);
        if (!control(own.resetCommand, MemorySegment.NULL, MemorySegment.NULL)) {
            throw new IllegalStateException("jemalloc refused " + own.resetCommand.getString(0));
        }
        unused.push(own);
        return true;
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        arenas.reserve(arenaCount);
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new JemallocArenas());
    }

    @Override
    public String note() {
        return ranOut ? "has only some thousands of arenas, so the trace's further ones used plain malloc" : "";
    }

    private int flags(int arena, long alignmentBytes) {
        int alignment = alignmentBytes <= Long.BYTES ? 0 : Long.numberOfTrailingZeros(alignmentBytes);
        return arenas.get(arena).flags | alignment;
    }

    private int cacheFlags(int arena) {
        return arenas.has(arena) ? NO_CACHE : 0;
    }

    private @Nullable OwnArena create() {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment result = scratch.allocate(JAVA_INT);
            boolean made = control(
                    scratch.allocateFrom("arenas.create"), result, scratch.allocateFrom(JAVA_LONG, result.byteSize()));
            int index = result.get(JAVA_INT, 0);
            if (!made || index > MAX_INDEX) {
                ranOut = true;
                return null;
            }
            return new OwnArena(
                    (index + 1) << ARENA_SHIFT | NO_CACHE, Arena.global().allocateFrom("arena." + index + ".reset"));
        }
    }

    private static boolean control(MemorySegment name, MemorySegment result, MemorySegment resultSize) {
        try {
            return (int) MALLCTL.invokeExact(name.address(), result.address(), resultSize.address(), 0L, 0L) == 0;
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }
}
