package dev.granule.sampling;

import dev.granule.concurrent.CarrierLock;
import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import dev.granule.sampling.hook.SelfSampling;
import dev.granule.sampling.profiler.PropertyProfile;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Shows the allocations of any [Arena] to samplers and profilers.
///
/// The wrapper has the scope, threading rules and exceptions of the arena inside it. Its samples end when that arena
/// does: closed through the wrapper, closed directly, or collected if it is automatic.
@SelfSampling
public final class SampledArena implements Arena {
    private final Arena arena;
    private final String name;

    /// Guards `countdown` and `samples`.
    private final CarrierLock lock = new CarrierLock();

    private final SampleCountdown countdown = new SampleCountdown();
    private @Nullable LiveSamples samples;

    private SampledArena(Arena arena, String name) {
        PropertyProfile.startIfRequested();
        this.arena = arena;
        this.name = name;
    }

    /// Wraps `arena`, under the owner name `arena`. See [#of(Arena, String)].
    public static Arena of(Arena arena) {
        return of(arena, "arena");
    }

    /// Wraps `arena`; closing the result closes it. An `ElasticArena` or a wrapper is sampled already, and is
    /// returned as it is, so that nothing counts twice.
    ///
    /// @param name what samples give as their [Sample#owner()]
    public static Arena of(Arena arena, String name) {
        Objects.requireNonNull(arena, "arena");
        Objects.requireNonNull(name, "name");
        return arena.getClass().isAnnotationPresent(SelfSampling.class) ? arena : new SampledArena(arena, name);
    }

    @Override
    public MemorySegment allocate(long byteSize, long byteAlignment) {
        MemorySegment block = arena.allocate(byteSize, byteAlignment);
        long intervalBytes;
        try (var _ = lock.hold()) {
            intervalBytes = countdown.count(byteSize);
        }
        if (intervalBytes != SampleCountdown.NOT_SAMPLED) {
            samples().report(block, name, intervalBytes);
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
        try (var _ = lock.hold()) {
            if (samples != null) {
                samples.freedAll();
            }
        }
    }

    @Override
    public String toString() {
        return "SampledArena[" + name + ", " + arena + "]";
    }

    private LiveSamples samples() {
        LiveSamples created;
        try (var _ = lock.hold()) {
            if (samples != null) {
                return samples;
            }
            created = new LiveSamples();
            samples = created;
        }
        // Outside the lock, because the wrapped arena may be anyone's code.
        endWithScope(created, arena);
        return created;
    }

    /// Static, so that the cleanup cannot refer to an automatic arena and keep it alive.
    private static void endWithScope(LiveSamples table, Arena arena) {
        try {
            MemorySegment _ = MemorySegment.NULL.reinterpret(arena, _ -> table.freedAll());
        } catch (IllegalStateException closed) {
            // Another thread has just closed the arena.
            table.freedAll();
        } catch (IllegalCallerException denied) {
            // Without native access, only this wrapper's close() ends the samples.
        }
    }
}
