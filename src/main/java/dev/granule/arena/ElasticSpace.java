package dev.granule.arena;

import static java.util.Objects.requireNonNull;

import dev.granule.MemoryLimitException;
import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.ChunkSettings;
import dev.granule.chunk.Refusal;
import dev.granule.commit.CommitBudget;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import dev.granule.sampling.profiler.PropertyProfile;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The memory that a family of [ElasticArena]s shares, with one limit and one set of statistics. Thread-safe.
///
/// What a closed arena frees is reused by the others. A bounded amount stays committed for a moment; the rest, and
/// after that moment all of it, goes back to the operating system with no further call.
///
/// The methods that open an arena throw [IllegalStateException] once the space is closed.
public final class ElasticSpace implements AutoCloseable {
    private static final int MAX_NAMES_IN_MESSAGE = 20;
    private static final Object GLOBAL_LOCK = new Object();

    /// Not a holder class: a denial of native access must not become a lasting `NoClassDefFoundError`.
    private static volatile @Nullable ElasticSpace global;

    private final CorePool pool;

    private ElasticSpace(CorePool pool) {
        this.pool = pool;
    }

    /// The space of [ElasticArena#ofConfined] and its siblings. It has no limit, and cannot be closed.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static ElasticSpace global() {
        ElasticSpace space = global;
        return space != null ? space : createGlobal();
    }

    /// Starts with no limit and with address space that grows on demand.
    public static Builder builder() {
        return new Builder();
    }

    /// A [#report] on each space that is open or still has arenas, ordered by name. Any thread may ask.
    public static List<SpaceReport> reportAll() {
        return PoolSet.ALL.snapshot().stream()
                .filter(pool -> !pool.isClosed() || !pool.registry.all().isEmpty())
                .map(SpaceSurvey::report)
                .sorted(Comparator.comparing(SpaceReport::name))
                .toList();
    }

    /// Opens an arena that only this thread may use, and must close.
    public ElasticArena newConfinedArena() {
        return ArenaOpener.confined(pool, null, GrowthPolicy.STANDARD);
    }

    /// Like [#newConfinedArena()], with a name for reports and profiles.
    public ElasticArena newConfinedArena(String name, GrowthPolicy policy) {
        return ArenaOpener.confined(pool, requireNonNull(name), requireNonNull(policy));
    }

    /// Opens an arena that any thread may use, and some thread must close. Allocation takes the arena's lock.
    public ElasticArena newSharedArena() {
        return ArenaOpener.shared(pool, null, GrowthPolicy.STANDARD);
    }

    /// Like [#newSharedArena()], with a name for reports and profiles.
    public ElasticArena newSharedArena(String name, GrowthPolicy policy) {
        return ArenaOpener.shared(pool, requireNonNull(name), requireNonNull(policy));
    }

    /// Opens a shared arena that cannot be closed, and is freed once it and all its segments are unreachable.
    public ElasticArena newAutoArena() {
        return ArenaOpener.automatic(pool);
    }

    /// Opens a shared arena that is closed for you once `owner` has been collected, unless you close it sooner.
    /// Segments that outlive the owner then throw like those of any closed arena.
    public ElasticArena newOwnedArena(Object owner, String name, GrowthPolicy policy) {
        return ArenaOpener.owned(pool, requireNonNull(owner), requireNonNull(name), requireNonNull(policy));
    }

    /// The raw address at which the [fixed range][Builder#capacity] starts; empty if the space has none.
    public OptionalLong baseAddress() {
        long address = pool.supply.manager().fixedRangeAddress();
        return address == 0 ? OptionalLong.empty() : OptionalLong.of(address);
    }

    /// The main figures. This takes time linear in the number of open arenas, and does not stop them.
    public SpaceStats stats() {
        return SpaceSurvey.stats(pool);
    }

    /// Where each committed byte is. Arenas that need a chunk wait while the chunks are counted.
    public SpaceReport report() {
        return SpaceSurvey.report(pool);
    }

    /// Gives all free memory back to the operating system now, and unmaps empty reservations.
    ///
    /// @throws IllegalStateException if the system refuses; the space is intact, and tries again later by itself
    public void purge() {
        translatingFailure(pool::purge);
    }

    /// Recounts the space's bookkeeping. It may run at any time, and skips arenas confined to other threads.
    ///
    /// @throws IllegalStateException at the first inconsistency
    public void verify() {
        pool.verify();
    }

    /// For the end of a test: checks that every arena of this space has been closed.
    ///
    /// @throws IllegalStateException naming the arenas that are open
    public void verifyNoOpenArenas() {
        List<String> names = pool.registry.all().stream()
                .filter(Tenancy::isOpen)
                .map(Tenancy::arenaName)
                .sorted()
                .toList();
        if (!names.isEmpty()) {
            throw new IllegalStateException("space \"%s\" has %d open arenas: %s"
                    .formatted(
                            pool.name, names.size(), names.subList(0, Math.min(names.size(), MAX_NAMES_IN_MESSAGE))));
        }
    }

    /// Refuses new arenas and gives back all free memory. Arenas that are still open keep working, and their memory
    /// is unmapped when they close. Closing again does no harm.
    ///
    /// @throws UnsupportedOperationException for the global space
    /// @throws IllegalStateException as [#purge] does; the space is closed all the same
    @Override
    public void close() {
        if (equals(global)) {
            throw new UnsupportedOperationException("the global space cannot be closed");
        }
        translatingFailure(pool::close);
    }

    @Override
    public String toString() {
        return "ElasticSpace[" + pool.name + "]";
    }

    private void translatingFailure(Runnable action) {
        try {
            action.run();
        } catch (SystemCallException failure) {
            throw new IllegalStateException(
                    "space \"" + pool.name + "\" could not return memory: " + failure.getMessage(), failure);
        }
    }

    private static ElasticSpace createGlobal() {
        synchronized (GLOBAL_LOCK) {
            ElasticSpace space = global;
            if (space == null) {
                space = builder().name("global").build();
                global = space;
            }
            return space;
        }
    }

    /// The settings of a new space. Not thread-safe. Each setter throws [IllegalArgumentException] for a value
    /// outside the range that it states.
    public static final class Builder {
        private static final long MIN_GRANULE_BYTES = 4096;

        private String name = "unnamed";
        private long commitLimitBytes = CommitBudget.UNLIMITED;
        private @Nullable LimitGroup sharedGroup;
        private long capacityBytes = ChunkSettings.EXPANDABLE;
        private long granuleBytes = MIN_GRANULE_BYTES;
        private long retainLimitBytes = 16L << 20;
        private Duration purgeDelay = Duration.ofSeconds(1);
        private @Nullable VirtualMemory memory;

        private Builder() {}

        /// The name in reports, profiles and exceptions.
        public Builder name(String name) {
            this.name = requireNonNull(name);
            return this;
        }

        /// The most memory that the space may commit, in bytes; positive. This replaces a shared limit.
        public Builder commitLimit(long bytes) {
            commitLimitBytes = requireInRange("commit limit", bytes, 1, Long.MAX_VALUE);
            sharedGroup = null;
            return this;
        }

        /// Puts the space under the limit of `other`, so that together they commit no more than that.
        public Builder commitLimitOf(ElasticSpace other) {
            sharedGroup = other.pool.group;
            return this;
        }

        /// Keeps all memory in one fixed range of addresses, reserved at once. The size in bytes is from 1 to 1
        /// TiB, and is rounded up to a multiple of 4 MiB.
        public Builder capacity(long bytes) {
            requireInRange("capacity", bytes, 1, ArenaCore.MAX_REQUEST_BYTES);
            capacityBytes = BitUtil.align(bytes, ChunkLevel.ROOT_BYTES);
            return this;
        }

        /// The unit in which memory is committed and given back, in bytes: a power of two from 4 KiB, the
        /// default, to 4 MiB. It is raised to the page size if that is larger.
        public Builder granuleSize(long bytes) {
            requireInRange("granule size", bytes, MIN_GRANULE_BYTES, ChunkLevel.ROOT_BYTES);
            if (Long.bitCount(bytes) != 1) {
                throw new IllegalArgumentException("granule size must be a power of two: " + bytes);
            }
            granuleBytes = bytes;
            return this;
        }

        /// The most free memory that stays committed for reuse, in bytes; 16 MiB by default, and 0 for none. A
        /// `close()` that frees more returns the excess before it ends.
        public Builder retainLimit(long bytes) {
            retainLimitBytes = requireInRange("retain limit", bytes, 0, Long.MAX_VALUE);
            return this;
        }

        /// How long retained memory stays committed at most; not negative, and one second by default.
        public Builder purgeDelay(Duration delay) {
            if (delay.isNegative()) {
                throw new IllegalArgumentException("purge delay must not be negative: " + delay);
            }
            purgeDelay = delay;
            return this;
        }

        Builder memory(VirtualMemory memory) {
            this.memory = memory;
            return this;
        }

        /// Creates the space, which the caller should close. It commits nothing yet.
        ///
        /// @throws MemoryLimitException if the system refuses a fixed range
        /// @throws IllegalCallerException if native access is denied
        public ElasticSpace build() {
            VirtualMemory system = memory != null ? memory : VirtualMemory.system();
            LimitGroup group = sharedGroup != null ? sharedGroup : new LimitGroup(commitLimitBytes);
            ChunkSettings settings = new ChunkSettings(
                    system, group.budget, Math.max(granuleBytes, system.pageBytes()), capacityBytes, retainLimitBytes);
            try {
                CorePool pool = new CorePool(name, settings, purgeDelay, group);
                group.add(pool);
                PropertyProfile.startIfRequested();
                PoolSet.ALL.add(pool);
                return new ElasticSpace(pool);
            } catch (Refusal refusal) {
                throw group.limitException(name, capacityBytes, refusal);
            }
        }

        private static long requireInRange(String what, long bytes, long least, long most) {
            if (bytes < least || bytes > most) {
                String range = most == Long.MAX_VALUE ? "at least " + least : "from " + least + " to " + most;
                throw new IllegalArgumentException(what + " must be " + range + " bytes: " + bytes);
            }
            return bytes;
        }
    }
}
