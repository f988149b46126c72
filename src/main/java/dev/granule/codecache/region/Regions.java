package dev.granule.codecache.region;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.method.MethodBody;
import dev.granule.codecache.x86.Prologue;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.SystemCalls;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/// Owns a cache's native memory, from mapping to release, and answers what needs more than one region.
public final class Regions {
    public final CacheSettings settings;
    public final CodeMemory memory;
    public final BootRegion boot;
    public final BaselineRegion baseline;
    public final OptimizedRegion optimized;
    public final Counters counters;

    /// Holds the upcall stub and the contexts, and is the scope of the segments that users get.
    public final Arena arena;

    private final CarrierLock lock = new CarrierLock();

    private Regions(CacheSettings settings, CodeMemory memory, Arena arena, long upcallAddress) {
        this.settings = settings;
        this.memory = memory;
        this.arena = arena;
        boot = new BootRegion(memory, arena, upcallAddress, settings.stackReserveBytes());
        baseline = new BaselineRegion(memory, settings.baselineBytes());
        counters = new Counters(memory, settings.promotionThreshold());
        optimized = new OptimizedRegion(memory, settings.name() + " optimized");
    }

    /// Maps the memory, and writes the stubs.
    ///
    /// @param upcall makes the C function through which the stubs call Java, and returns its address
    public static Regions map(SystemCalls calls, CacheSettings settings, ToLongFunction<Arena> upcall) {
        CodeMemory memory = new CodeMemory(calls, settings);
        Arena arena = Arena.ofShared();
        try {
            return new Regions(settings, memory, arena, upcall.applyAsLong(arena));
        } catch (RuntimeException | Error failure) {
            try (var _ = memory.mapping;
                    arena) {
                throw failure;
            }
        }
    }

    /// Takes the cache's lock, which guards all of its structures. No user's code runs under it. A holder sleeps
    /// only while it waits for threads to stop, and then it is in an upcall, where a virtual thread keeps its
    /// carrier.
    public CarrierLock lock() {
        return lock.holdOutermost();
    }

    public MemorySegment readOnlyView(long address, long sizeBytes) {
        return MemorySegment.ofAddress(address)
                .reinterpret(sizeBytes, arena, null)
                .asReadOnly();
    }

    /// Writes the code at its address, with every direct call going to the trampoline. Then any thread may run it.
    public void write(InstalledCode code, MethodBody body, Prologue prologue) {
        long bodyAddress = code.address + code.bodyOffset;
        memory.wipe(code.address, code.sizeBytes);
        memory.write(code.address + code.prologueOffset, prologue.instructions);
        memory.write(bodyAddress, body.code());
        memory.write(bodyAddress + MethodBody.align(body.code().length), body.literals());
        for (int end : code.callEnds) {
            memory.retargetCall(memory.offset(code.address) + end, boot.directTrampoline);
        }
        memory.serializeProcessors();
    }

    /// Points the direct call that returns to this address at the callee's present code, and returns its target.
    public long linkCall(long returnAddress, int calleeId) {
        memory.retargetCall(memory.offset(returnAddress), boot.callTarget(calleeId));
        return memory.address(boot.callTarget(calleeId));
    }

    /// Gives the method other code, or none. Its present code stays for the frames that are in it, until a cycle
    /// finds none. A direct call that still leads there comes up once and is relinked, so no thread is stopped and
    /// no code is scanned.
    public void replace(CachedMethod method, @Nullable InstalledCode successor) {
        InstalledCode old = method.code;
        if (old != null) {
            if (old.optimized) {
                optimized.retire(old);
            }
            memory.retire(old);
        }
        boot.setCode(method, successor);
        boot.link(method.id);
    }

    /// False once other code, or none, has taken its place.
    public boolean isCurrent(InstalledCode code) {
        return code.equals(boot.method(code.methodId).code);
    }

    public @Nullable InstalledCode find(long address) {
        int row = baseline.rowOf(address);
        return row >= 0 ? baseline.codes.get(row) : optimized.find(address);
    }

    /// The code with the call that returns to this address. The call may be its last instruction.
    public InstalledCode findCaller(long returnAddress) {
        InstalledCode code = find(returnAddress - 1);
        if (code == null) {
            throw new IllegalStateException("code breaks the frame convention: the return address 0x"
                    + Long.toHexString(returnAddress) + " is in no method");
        }
        return code;
    }

    public long committedBytes() {
        return memory.wholePages(boot.usedBytes())
                + memory.wholePages((long) boot.methods().size() * Integer.BYTES)
                + baseline.committedBytes()
                + optimized.committedBytes();
    }

    public boolean isOpen() {
        return arena.scope().isAlive();
    }

    /// The first step of closing, under the lock.
    public void closeScope() {
        if (isOpen()) {
            arena.close();
            boot.methods().forEach(method -> boot.setCode(method, null));
        }
    }

    /// The second, without the lock. After a failure, another call takes up where this one stopped.
    public void unmap() {
        optimized.close();
        memory.unmap();
    }
}
