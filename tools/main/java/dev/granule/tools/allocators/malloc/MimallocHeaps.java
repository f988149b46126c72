package dev.granule.tools.allocators.malloc;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.trace.events.Event;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.Optional;

/// mimalloc with a heap for each arena, which keeps its blocks together and is destroyed at once. Only the thread that
/// made a heap may allocate from it, so an arena that threads share uses plain `malloc`.
public final class MimallocHeaps extends Malloc {
    private static final SymbolLookup LIBRARY = CriticalCalls.load(NativeMalloc.MIMALLOC_LIBRARY);
    private static final MethodHandle NEW = CriticalCalls.function(LIBRARY, "mi_heap_new");
    private static final MethodHandle DESTROY = CriticalCalls.procedure(LIBRARY, "mi_heap_destroy", JAVA_LONG);
    private static final MethodHandle MALLOC = CriticalCalls.function(LIBRARY, "mi_heap_malloc", JAVA_LONG, JAVA_LONG);
    private static final MethodHandle MALLOC_ALIGNED =
            CriticalCalls.function(LIBRARY, "mi_heap_malloc_aligned", JAVA_LONG, JAVA_LONG, JAVA_LONG);
    private static final MethodHandle REALLOC =
            CriticalCalls.function(LIBRARY, "mi_heap_realloc", JAVA_LONG, JAVA_LONG, JAVA_LONG);

    private static final long NO_HEAP = 0;

    /// By the number of the arena.
    private long[] heaps = new long[16];

    private boolean shared;

    public MimallocHeaps() {
        super(() -> NativeMalloc.Mimalloc.INSTANCE);
    }

    @Override
    public void openArena(int arena) {
        if (arena >= heaps.length) {
            heaps = Arrays.copyOf(heaps, 2 * arena);
        }
        try {
            heaps[arena] = arena == Event.NO_ARENA ? NO_HEAP : (long) NEW.invokeExact();
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public void openSharedArena(int arena) {
        if (arena != Event.NO_ARENA) {
            shared = true;
        }
        heaps[arena] = NO_HEAP;
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        long heap = heaps[arena];
        if (heap == NO_HEAP) {
            return super.allocate(arena, block, sizeBytes, alignmentBytes);
        }
        try {
            if (alignmentBytes <= Long.BYTES) {
                return (long) MALLOC.invokeExact(heap, sizeBytes);
            }
            long address = (long) MALLOC_ALIGNED.invokeExact(heap, sizeBytes, alignmentBytes);
            if ((address & (alignmentBytes - 1)) == 0) {
                return address;
            }
            // The fault that allocateAligned works around.
            free(arena, block, address, sizeBytes);
            return (long) MALLOC_ALIGNED.invokeExact(heap, sizeBytes + 1, alignmentBytes);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public long reallocate(int arena, int block, long address, long oldSizeBytes, long sizeBytes, long alignmentBytes) {
        if (heaps[arena] == NO_HEAP || alignmentBytes > Long.BYTES) {
            return super.reallocate(arena, block, address, oldSizeBytes, sizeBytes, alignmentBytes);
        }
        try {
            return (long) REALLOC.invokeExact(heaps[arena], address, sizeBytes);
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public boolean closeArena(int arena) {
        if (heaps[arena] == NO_HEAP) {
            return false;
        }
        try {
            DESTROY.invokeExact(heaps[arena]);
            return true;
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public boolean serveThreads(int arenaCount, int blockCount) {
        heaps = new long[arenaCount];
        return true;
    }

    @Override
    public Optional<Allocator> forCopy() {
        return Optional.of(new MimallocHeaps());
    }

    @Override
    public String note() {
        return shared ? "a heap is confined to one thread, so arenas that several threads use got none" : "";
    }
}
