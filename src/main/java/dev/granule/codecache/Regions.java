package dev.granule.codecache;

import dev.granule.os.SystemCalls;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Owns a cache's native memory, from mapping to release, and answers what needs more than one region. Guarded by the
/// cache's lock.
final class Regions {
    record Options(
            String name,
            long bootBytes,
            long baselineBytes,
            long optimizedBytes,
            int promotionThreshold,
            int stackReserveBytes,
            Set<Protection> protections) {}

    final String name;
    final int stackReserveBytes;
    final Set<Protection> protections;
    final CodeMemory memory;
    final UpcallPort port;
    final BootRegion boot;
    final BaselineRegion baseline;
    final OptimizedRegion optimized;
    final Counters counters;
    final Totals totals = new Totals();

    /// Holds the upcall stub and the contexts, and is the scope of the segments that users get.
    private final Arena arena;

    private Regions(CodeMemory memory, Arena arena, Options options) {
        this.memory = memory;
        this.arena = arena;
        name = options.name;
        stackReserveBytes = options.stackReserveBytes;
        protections = options.protections;
        port = new UpcallPort(arena);
        boot = new BootRegion(memory, port.address, stackReserveBytes);
        baseline = new BaselineRegion(memory, options.baselineBytes);
        counters = new Counters(memory, options.promotionThreshold);
        optimized = new OptimizedRegion(memory, name + " optimized");
    }

    static Regions map(SystemCalls calls, Options options) {
        CodeMemory memory = new CodeMemory(calls, options);
        Arena arena = Arena.ofShared();
        try {
            return new Regions(memory, arena, options);
        } catch (RuntimeException | Error failure) {
            try (var _ = memory.mapping;
                    arena) {
                throw failure;
            }
        }
    }

    Activation newActivation(int index) {
        return new Activation(index, arena, boot.stubs);
    }

    MemorySegment readOnlyView(long address, long sizeBytes) {
        return MemorySegment.ofAddress(address)
                .reinterpret(sizeBytes, arena, null)
                .asReadOnly();
    }

    long directTrampoline() {
        return boot.stubs.upcall(Stubs.Reason.DIRECT_CALL);
    }

    /// Where a direct call to `callee` should lead now.
    long directTarget(CodeMethod callee) {
        if (callee.codeEntry != 0) {
            return callee.codeEntry;
        }
        return callee.source instanceof CodeMethod.InJava ? BootRegion.trampolineOf(callee) : directTrampoline();
    }

    @Nullable
    InstalledCode find(long address) {
        InstalledCode code = baseline.find(address);
        return code != null ? code : optimized.find(address);
    }

    /// The code with the call that returns to this address. The call may be its last instruction.
    InstalledCode findCaller(long returnAddress) {
        InstalledCode code = find(returnAddress - 1);
        if (code == null) {
            throw new IllegalStateException("code breaks the frame convention: the return address 0x"
                    + Long.toHexString(returnAddress) + " is in no method");
        }
        return code;
    }

    CodeCacheStats stats(long optimizedCommittedBytes) {
        boolean isMapped = arena.scope().isAlive();
        return new CacheFigures(
                isMapped ? boot.usedBytes() : 0,
                isMapped ? baseline.usedBytes() : 0,
                isMapped ? optimized.usedBytes() : 0,
                isMapped ? committedBytes() + optimizedCommittedBytes : 0,
                boot.methods().size(),
                totals.compilationCount,
                totals.recompilationCount,
                totals.promotionCount,
                totals.refusedPromotionCount,
                totals.cycleCount,
                totals.evictedCount,
                totals.survivorCount,
                totals.totalPauseNanos,
                totals.maxPauseNanos,
                Optional.ofNullable(totals.lastCycle));
    }

    void closeScopeLocked() {
        if (arena.scope().isAlive()) {
            arena.close();
            boot.methods().forEach(method -> method.setCode(null));
        }
    }

    /// Comes after [#closeScopeLocked], without the lock. After a failure, another call takes up where this one
    /// stopped.
    void unmap() {
        optimized.close();
        memory.unmap();
    }

    private long committedBytes() {
        return memory.wholePages(boot.usedBytes())
                + memory.wholePages((long) boot.methods().size() * Integer.BYTES)
                + baseline.committedBytes();
    }
}
