package dev.granule.arena.space;

import dev.granule.MemoryLimitException;
import dev.granule.arena.bump.ArenaSupply;
import dev.granule.arena.bump.ConfinedAllocator;
import dev.granule.arena.bump.Growth;
import dev.granule.arena.bump.SharedAllocator;
import dev.granule.arena.bump.Slabs;
import dev.granule.arena.bump.Trimmer;
import dev.granule.arena.heap.HeapAllocator;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.LimitGroup;
import dev.granule.commit.Purgeable;
import dev.granule.commit.Purger;
import dev.granule.commit.Refusal;
import dev.granule.concurrent.Registry;
import dev.granule.os.SystemCallException;
import dev.granule.pool.OpenPool;
import java.lang.foreign.Arena;
import java.lang.ref.Reference;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// The working part of a space: it opens and ends arenas and heaps, and purges. Thread-safe.
///
/// Memory that no block needs lies in four places: the ready arenas, the spare pages of open ones, the heaps, and the
/// manager's free chunks. A purge goes through them in that order, since each feeds or bypasses the next.
public final class Space implements Purgeable, LimitGroup.Member {
    private static final Registry<Space> ALL = new Registry<>();
    private static final AtomicInteger ACTIVE_COUNT = new AtomicInteger();

    private final SpaceSettings settings;
    private final Purger purger;
    private final LimitGroup.Share limit;
    private final ChunkManager manager;
    private final Slabs slabs;
    private final Trimmer trimmer;
    private final ArenaRegistry registry;
    private final ReadyArenas ready;
    private final Registry<HeapAllocator> heaps = new Registry<>();
    private final AtomicBoolean active = new AtomicBoolean();
    private volatile boolean closed;
    private volatile @Nullable OpenPool pool;

    /// A class and not a lambda, whose first use would delay the first allocation.
    private final Consumer<ArenaEntry> discard = new Consumer<>() {
        @Override
        public void accept(ArenaEntry entry) {
            registry.discard(entry);
            purgeIfClosed();
        }
    };

    private Space(SpaceSettings settings) {
        this.settings = settings;
        this.purger = new Purger(this, settings.purgeDelay());
        this.limit = settings.group().newShare("space", settings.name());
        try {
            this.manager = new ChunkManager(settings.chunks(), purger);
        } catch (Refusal refusal) {
            throw limit.refuse(settings.chunks().fixedRangeBytes(), refusal);
        }
        this.slabs = new Slabs(manager);
        this.trimmer = new Trimmer(purger, settings.purgeDelay());
        this.registry = new ArenaRegistry(settings.name());
        this.ready = new ReadyArenas(manager, registry, purger);
    }

    /// Creates a space, and lists it for monitoring.
    ///
    /// @throws MemoryLimitException if the system refuses a fixed range
    public static Space open(SpaceSettings settings) {
        Space space = new Space(settings);
        settings.group().add(space);
        ALL.add(space);
        space.updateActivity();
        return space;
    }

    /// Those that are open or still have arenas or heaps.
    public static List<Space> all() {
        return ALL.snapshot().stream().filter(space -> !space.isFinished()).toList();
    }

    /// Whether any space is worth monitoring: open, or still in use. The global space counts only while it is in
    /// use.
    public static boolean isAnyActive() {
        return ACTIVE_COUNT.get() > 0;
    }

    /// Opens `pool`, and keeps it until this space is closed and empty.
    public void listAs(OpenPool pool) {
        this.pool = pool;
        pool.open();
    }

    public String name() {
        return settings.name();
    }

    public LimitGroup group() {
        return settings.group();
    }

    public LimitGroup.Share limit() {
        return limit;
    }

    public ChunkManager manager() {
        return manager;
    }

    @Override
    public Purger purger() {
        return purger;
    }

    /// Only one supply of a space may recycle its allocators, as [#findReady] does not ask for a growth policy.
    public ArenaSupply newSupply(Growth growth, boolean recycling) {
        return new ArenaSupply(
                name(),
                manager,
                limit,
                slabs,
                trimmer,
                registry.count,
                settings.defaultAlignmentBytes(),
                growth,
                recycling);
    }

    /// The arenas, open or ready. Any that were dropped since the last call are logged.
    public List<ArenaEntry> entries() {
        registry.warnOfDropped();
        return registry.snapshot();
    }

    /// An allocator that may be ready for the current thread. A closed space has none.
    public @Nullable ReadyEntry findReady() {
        return closed ? null : ready.findIdle();
    }

    /// Registers an arena with a new allocator for the current thread.
    ///
    /// @param arena is reported as dropped if it is collected before it is closed
    public ArenaEntry openConfined(Object arena, ArenaSupply supply, @Nullable String name) {
        return register(new ArenaEntry(arena, registry.dropped, new ConfinedAllocator(supply)), name);
    }

    /// Like [#openConfined].
    public ArenaEntry openShared(Object arena, ArenaSupply supply, @Nullable String name) {
        return register(new ArenaEntry(arena, registry.dropped, new SharedAllocator(supply)), name);
    }

    public ArenaEntry openAuto(Arena lifetime, ArenaSupply supply) {
        AutoArenas.beforeOpen();
        AutoArenas.Entry entry = new AutoArenas.Entry(new SharedAllocator(supply), discard);
        AutoArenas.opened(register(entry, null), lifetime);
        return entry;
    }

    public ArenaEntry openOwned(Object owner, Arena lifetime, ArenaSupply supply, String name) {
        OwnedArenas.Entry entry =
                register(new OwnedArenas.Entry(owner, lifetime, new SharedAllocator(supply), discard), name);
        try {
            OwnedArenas.opened(entry);
            return entry;
        } finally {
            Reference.reachabilityFence(owner);
        }
    }

    /// Frees the blocks of an arena that [ReadyEntry#tryOpen] opened, and whose scope is closed. Never fails.
    public void endReady(ReadyEntry entry, Object token) {
        if (!ready.putBack(entry, token)) {
            discard.accept(entry);
        }
    }

    /// The same for one from [#openConfined]. Its allocator may be kept for another.
    public void endConfined(ArenaEntry entry) {
        if (!closed
                && entry.allocator instanceof ConfinedAllocator allocator
                && allocator.isRecyclable()
                && ready.offer(allocator)) {
            registry.remove(entry);
            purgeIfClosed();
        } else {
            discard.accept(entry);
        }
    }

    /// Closes the scope of a shared arena, and then frees its blocks. It throws what the JDK's arena would.
    public void closeShared(ArenaEntry entry, Arena lifetime) {
        while (entry.isCloseable() && lifetime.scope().isAlive()) {
            if (entry.tryBeginClose()) {
                entry.finishClose(lifetime, discard);
                return;
            }
            // Another thread is about to close the scope, or to fail at it.
            Thread.onSpinWait();
        }
        lifetime.close();
    }

    /// The open heaps, oldest first.
    public List<HeapAllocator> heaps() {
        return heaps.snapshot();
    }

    public HeapAllocator openHeap(String name) {
        HeapAllocator heap = new HeapAllocator(name, manager, limit, purger);
        // Listed first, so that a close() which this thread does not see will see the heap.
        heaps.addStrongly(heap);
        if (closed) {
            closeHeap(heap);
            throw closedException();
        }
        updateActivity();
        return heap;
    }

    /// Frees the blocks of a heap whose scope is closed. Never fails, and does no harm a second time.
    public void closeHeap(HeapAllocator heap) {
        heap.close();
        heaps.remove(heap);
        purgeIfClosed();
    }

    /// Refuses new arenas and heaps. The memory of open ones goes back as they close.
    ///
    /// @throws SystemCallException if the system refuses to take memory back
    public void close() {
        closed = true;
        try {
            var _ = purger.purge();
        } finally {
            updateActivity();
            unlistIfFinished();
        }
    }

    public void verify() {
        manager.verify();
        slabs.verify();
        registry.snapshot().forEach(ArenaEntry::verifyIfAccessible);
        heaps().forEach(HeapAllocator::verify);
    }

    @Override
    public boolean purgeExpired() {
        if (closed) {
            var _ = purgeAll();
            return false;
        }
        var _ = ready.evictAll();
        boolean unfinished = trimmer.purgeExpired();
        for (HeapAllocator heap : heaps()) {
            unfinished |= heap.purgeExpired();
        }
        unfinished |= manager.purgeExpired();
        updateActivity();
        return unfinished || ready.needsAnotherLook();
    }

    @Override
    public boolean purgeAll() {
        boolean purged = ready.evictAll();
        purged |= trimmer.purgeAll();
        for (HeapAllocator heap : heaps()) {
            purged |= heap.purgeAll();
        }
        purged |= manager.purgeAll(isFinished());
        if (isFinished() && manager.totals().reservedBytes() == 0) {
            purger.cancel();
        } else if (ready.needsAnotherLook()) {
            purger.request();
        }
        updateActivity();
        return purged;
    }

    @Override
    public boolean hasCollectable() {
        return registry.hasCollectable();
    }

    @Override
    public void releaseCollected() {
        AutoArenas.freeAllDead();
        OwnedArenas.closeOrphans();
    }

    private <E extends ArenaEntry> E register(E entry, @Nullable String name) {
        if (closed) {
            entry.clear();
            throw closedException();
        }
        registry.warnOfDropped();
        entry.begin(name);
        registry.add(entry);
        if (!active.get()) {
            updateActivity();
        }
        return entry;
    }

    private IllegalStateException closedException() {
        return new IllegalStateException("space \"" + name() + "\" is closed");
    }

    private boolean isEmpty() {
        return registry.count.get() == 0 && heaps.isEmpty();
    }

    private boolean isFinished() {
        return closed && isEmpty();
    }

    private void purgeIfClosed() {
        if (closed) {
            var _ = purger.tryPurge();
            unlistIfFinished();
        }
    }

    private void unlistIfFinished() {
        OpenPool listed = pool;
        if (listed != null && isFinished()) {
            listed.close();
        }
    }

    private boolean isActive() {
        return settings.isPermanent() ? !isEmpty() || manager.totals().reservedBytes() > 0 : !isFinished();
    }

    /// Loops, since another thread may have changed the answer between this one's reading and its writing.
    private void updateActivity() {
        for (boolean now = isActive(); active.compareAndSet(!now, now); now = isActive()) {
            ACTIVE_COUNT.addAndGet(now ? 1 : -1);
            settings.onActivity().run();
        }
    }
}
