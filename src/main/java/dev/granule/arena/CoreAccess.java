package dev.granule.arena;

import static dev.granule.arena.Words.NO_ADDRESS;

import dev.granule.chunk.Refusal;
import dev.granule.concurrent.CarrierLock;
import dev.granule.sampling.hook.LiveSamples;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// One arena's way to its core off the fast path: checks the caller, takes the lock if the arena is shared, and turns
/// a refusal into a retry.
///
/// The core is touched only while `lease` is set; afterwards it may belong to another arena. This object refers to
/// neither the arena nor its scope, so that it can be the cleanup action of an automatic one.
final class CoreAccess {
    private final CorePool pool;
    private final @Nullable String name;

    /// Exactly one of these two is set.
    private final @Nullable Thread confinedTo;

    private final @Nullable CarrierLock lock;
    private final boolean automatic;
    private @Nullable Lease lease;

    private CoreAccess(
            CorePool pool,
            Lease lease,
            @Nullable String name,
            @Nullable Thread confinedTo,
            @Nullable CarrierLock lock,
            boolean automatic) {
        this.pool = pool;
        this.lease = lease;
        this.name = name;
        this.confinedTo = confinedTo;
        this.lock = lock;
        this.automatic = automatic;
    }

    static CoreAccess confined(CorePool pool, Lease lease, @Nullable String name) {
        lease.tenancy.begin(name, null);
        return new CoreAccess(pool, lease, name, Thread.currentThread(), null, false);
    }

    static CoreAccess shared(CorePool pool, Lease lease, @Nullable String name, CarrierLock lock, boolean automatic) {
        lock.lock();
        try {
            lease.tenancy.begin(name, lock);
        } finally {
            lock.unlock();
        }
        return new CoreAccess(pool, lease, name, null, lock, automatic);
    }

    static boolean isAlignment(long alignmentBytes) {
        return alignmentBytes > 0 && (alignmentBytes & (alignmentBytes - 1)) == 0;
    }

    static IllegalStateException alreadyClosed() {
        return new IllegalStateException("the arena is already closed");
    }

    /// Returns a tagged address, as [ArenaCore] does.
    long allocate(long sizeBytes, long alignmentBytes, boolean zeroed) {
        checkRequest(sizeBytes, alignmentBytes);
        try {
            return tryAllocate(sizeBytes, alignmentBytes, zeroed, false);
        } catch (Refusal refusal) {
            releaseUntouched();
            return pool.group.retry(
                    pool, sizeBytes, refusal, () -> tryAllocate(sizeBytes, alignmentBytes, zeroed, true));
        }
    }

    /// Returns a tagged address, as [ArenaCore] does.
    long reallocate(long address, long oldBytes, long newBytes, long alignmentBytes, boolean zeroed) {
        checkRequest(newBytes, alignmentBytes);
        try {
            return tryReallocate(address, oldBytes, newBytes, alignmentBytes, zeroed, false);
        } catch (Refusal refusal) {
            return pool.group.retry(
                    pool,
                    newBytes,
                    refusal,
                    () -> tryReallocate(address, oldBytes, newBytes, alignmentBytes, zeroed, true));
        }
    }

    void deallocate(long address, long sizeBytes) {
        ArenaCore core = enter();
        try {
            core.deallocate(address, sizeBytes);
        } finally {
            exit();
        }
    }

    /// Runs the sampler's callbacks, with no lock held.
    void report(MemorySegment block) {
        LiveSamples samples;
        long intervalBytes;
        ArenaCore core = enter();
        try {
            samples = core.samples();
            intervalBytes = core.sampleIntervalBytes();
        } finally {
            exit();
        }
        samples.report(block, describe(), intervalBytes);
    }

    /// Gives the core back. Call it once, after the scope has closed.
    void release() {
        if (lock != null) {
            lock.lock();
        }
        Lease ended = Objects.requireNonNull(lease);
        lease = null;
        ended.tenancy.end();
        exit();
        pool.takeBack(ended);
    }

    String describe() {
        return name == null ? pool.name : pool.name + "/" + name;
    }

    private long tryAllocate(long sizeBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        long tagged;
        ArenaCore core = enter();
        try {
            // A confined arena has tried this already.
            tagged = lock != null && sizeBytes > 0 ? core.window.bump(sizeBytes, alignmentBytes, zeroed) : NO_ADDRESS;
            if (tagged != NO_ADDRESS) {
                return tagged;
            }
            tagged = core.allocate(sizeBytes, alignmentBytes, zeroed, frugal);
        } finally {
            exit();
        }
        if (automatic) {
            pool.group.pace();
        }
        return tagged;
    }

    private void releaseUntouched() {
        ArenaCore core = enter();
        try {
            core.small.releaseUntouched();
        } finally {
            exit();
        }
    }

    private long tryReallocate(
            long address, long oldBytes, long newBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        ArenaCore core = enter();
        try {
            return core.reallocate(address, oldBytes, newBytes, alignmentBytes, zeroed, frugal);
        } finally {
            exit();
        }
    }

    @SuppressWarnings("ReferenceEquality") // A subclass of Thread could redefine equals.
    private ArenaCore enter() {
        if (lock != null) {
            lock.lock();
        } else if (confinedTo != Thread.currentThread()) {
            throw new WrongThreadException("the arena is confined to " + confinedTo);
        }
        if (lease == null) {
            exit();
            throw alreadyClosed();
        }
        return lease.core;
    }

    private void exit() {
        if (lock != null) {
            lock.unlock();
        }
    }

    private static void checkRequest(long sizeBytes, long alignmentBytes) {
        if (sizeBytes < 0) {
            throw new IllegalArgumentException("size must not be negative: " + sizeBytes);
        }
        if (!isAlignment(alignmentBytes)) {
            throw new IllegalArgumentException("alignment must be a power of two: " + alignmentBytes);
        }
    }
}
