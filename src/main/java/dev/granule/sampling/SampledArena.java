package dev.granule.sampling;

import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/// Shows the allocations of any [Arena] to samplers and profilers.
///
/// The wrapper has the scope, threading rules and exceptions of the arena inside it. Its samples end when that arena
/// does: closed through the wrapper, closed directly, or collected if it is automatic.
public final class SampledArena implements Arena {
    /// Named, not imported: arenas are built on this package.
    private static final String SELF_SAMPLING_ARENA = CallStack.LIBRARY_PREFIX + "arena.ElasticArena";

    /// No size fits, so other threads queue on the monitor while one of them renews the distance.
    private static final long NO_DISTANCE = -1;

    private final Arena arena;
    private final String name;

    /// Its monitor also guards `samples`.
    private final SampleCountdown countdown = new SampleCountdown();

    private final AtomicLong distanceBytes = new AtomicLong(countdown.arm());
    private @Nullable LiveSamples samples;

    private SampledArena(Arena arena, String name) {
        this.arena = arena;
        this.name = name;
    }

    /// Wraps `arena`, under the owner name `arena`. See [#of(Arena, String)].
    public static Arena of(Arena arena) {
        return of(arena, "arena");
    }

    /// Wraps `arena`; closing the result closes it. An `ElasticArena` or a wrapper is sampled already, and is returned
    /// as it is, so that nothing counts twice.
    ///
    /// @param name what samples give as their [Sample#owner()]
    public static Arena of(Arena arena, String name) {
        Objects.requireNonNull(arena, "arena");
        Objects.requireNonNull(name, "name");
        return isSampledAlready(arena) ? arena : new SampledArena(arena, name);
    }

    @Override
    public MemorySegment allocate(long byteSize, long byteAlignment) {
        MemorySegment block = arena.allocate(byteSize, byteAlignment);
        long leftBytes = distanceBytes.get();
        if (byteSize > leftBytes || !distanceBytes.compareAndSet(leftBytes, leftBytes - byteSize)) {
            countSlow(block);
        }
        return block;
    }

    @Override
    public MemorySegment.Scope scope() {
        return arena.scope();
    }

    @Override
    public void close() {
        arena.close();
        synchronized (countdown) {
            if (samples != null) {
                samples.freedAll();
            }
        }
    }

    @Override
    public String toString() {
        return "SampledArena[" + name + ", " + arena + "]";
    }

    private void countSlow(MemorySegment block) {
        LiveSamples table;
        long intervalBytes;
        synchronized (countdown) {
            long leftBytes = distanceBytes.getAndSet(NO_DISTANCE);
            if (block.byteSize() <= leftBytes) {
                distanceBytes.set(leftBytes - block.byteSize());
                return;
            }
            boolean sampled = countdown.expire(block.byteSize(), leftBytes);
            distanceBytes.set(countdown.arm());
            if (!sampled) {
                return;
            }
            intervalBytes = countdown.intervalBytes();
            table = samples();
        }
        table.report(block, name, intervalBytes);
    }

    private LiveSamples samples() {
        if (samples == null) {
            samples = new LiveSamples();
            endWithScope(samples, arena);
        }
        return samples;
    }

    /// Static, so that the cleanup cannot refer to an automatic arena and keep it alive.
    private static void endWithScope(LiveSamples table, Arena arena) {
        try {
            MemorySegment _ = MemorySegment.NULL.reinterpret(arena, _ -> table.freedAll());
        } catch (IllegalStateException closed) {
            // Another thread has just closed the arena, so the table will not take the block.
        } catch (IllegalCallerException denied) {
            // Without native access, only this wrapper's close() ends the samples.
        }
    }

    private static boolean isSampledAlready(Arena arena) {
        for (Class<?> type = arena.getClass(); type != null; type = type.getSuperclass()) {
            if (type == SampledArena.class || type.getName().equals(SELF_SAMPLING_ARENA)) {
                return true;
            }
        }
        return false;
    }
}
