package dev.granule.arena;

import static java.util.Objects.requireNonNull;

import dev.granule.MemoryLimitException;
import dev.granule.arena.bump.ArenaSupply;
import dev.granule.arena.space.ArenaEntry;
import dev.granule.arena.space.Space;
import dev.granule.arena.space.SpaceSettings;
import dev.granule.chunk.ChunkLevel;
import dev.granule.chunk.ChunkSettings;
import dev.granule.commit.CommitOptions;
import dev.granule.commit.LimitGroup;
import dev.granule.os.Backend;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import dev.granule.sampling.profiler.PropertyProfile;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The memory that a family of [ElasticArena]s and [ElasticHeap]s shares, with one limit and one set of statistics.
/// Thread-safe.
///
/// What a closed arena frees is reused by the others. What is about to be used again stays committed; whatever lies
/// unused for the [purge delay][Builder#purgeDelay] goes back to the operating system with no further call.
///
/// The methods that open an arena or a heap throw [IllegalStateException] once the space is closed.
public final class ElasticSpace implements AutoCloseable {
    private static final int MAX_NAMES_IN_MESSAGE = 20;
    private static final Object GLOBAL_LOCK = new Object();

    /// Not a holder class: a denial of native access must not become a lasting `NoClassDefFoundError`.
    private static volatile @Nullable ElasticSpace global;

    private final Space space;

    /// By the ordinal of the growth policy.
    private final ArenaSupply[] supplies = new ArenaSupply[GrowthPolicy.values().length];

    private final ArenaSupply standard;

    private ElasticSpace(Space space) {
        this.space = space;
        for (GrowthPolicy policy : GrowthPolicy.values()) {
            supplies[indexOf(policy)] = space.newSupply(policy.growth, policy == GrowthPolicy.STANDARD);
        }
        this.standard = supplyFor(GrowthPolicy.STANDARD);
        space.listAs(new SpacePool(space));
    }

    /// The space of [ElasticArena#ofConfined] and its siblings. It has no limit, and cannot be closed.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static ElasticSpace global() {
        ElasticSpace existing = global;
        return existing != null ? existing : createGlobal();
    }

    /// Starts with no limit and with address space that grows on demand.
    public static Builder builder() {
        return new Builder();
    }

    /// A [#report] on each space that is open or still has arenas, ordered by name. Any thread may ask.
    public static List<SpaceReport> reportAll() {
        return Space.all().stream()
                .map(SpaceSurvey::report)
                .sorted(Comparator.comparing(SpaceReport::name))
                .toList();
    }

    /// Opens an arena that only this thread may use, and must close.
    public ElasticArena newConfinedArena() {
        return ElasticArena.confined(space, standard, null);
    }

    /// Like [#newConfinedArena()], with a name for reports and profiles.
    public ElasticArena newConfinedArena(String name, GrowthPolicy policy) {
        return ElasticArena.confined(space, supplyFor(policy), requireNonNull(name));
    }

    /// Opens an arena that any thread may use, and some thread must close. Allocation usually takes no lock.
    public ElasticArena newSharedArena() {
        return ElasticArena.shared(space, standard, null);
    }

    /// Like [#newSharedArena()], with a name for reports and profiles.
    public ElasticArena newSharedArena(String name, GrowthPolicy policy) {
        return ElasticArena.shared(space, supplyFor(policy), requireNonNull(name));
    }

    /// Opens a shared arena that cannot be closed, and is freed once it and all its segments are unreachable.
    public ElasticArena newAutoArena() {
        return ElasticArena.automatic(space, standard);
    }

    /// Opens a shared arena that is closed for you once `owner` has been collected, unless you close it sooner.
    /// Segments that outlive the owner then throw like those of any closed arena. Its cleanup actions then
    /// run on a thread called `granule-cleaner`, whose uncaught exception handler gets what they throw.
    public ElasticArena newOwnedArena(Object owner, String name, GrowthPolicy policy) {
        return ElasticArena.owned(space, supplyFor(policy), requireNonNull(owner), requireNonNull(name));
    }

    /// Opens a heap, whose blocks any thread may allocate and free one by one. Some thread must close it.
    public ElasticHeap newHeap() {
        return newHeap("heap");
    }

    /// Like [#newHeap()], with a name for reports, profiles and exceptions.
    public ElasticHeap newHeap(String name) {
        return new ElasticHeap(space, requireNonNull(name));
    }

    /// The raw address at which the [fixed range][Builder#capacity] starts; empty if the space has none.
    public OptionalLong baseAddress() {
        long address = space.manager().fixedRangeAddress();
        return address == 0 ? OptionalLong.empty() : OptionalLong.of(address);
    }

    /// The main figures. This takes time linear in the number of open arenas, and does not stop them.
    public SpaceStats stats() {
        return SpaceSurvey.stats(space);
    }

    /// Where each committed byte is. Arenas that need a chunk wait while the chunks are counted.
    public SpaceReport report() {
        return SpaceSurvey.report(space);
    }

    /// Gives all free memory back to the operating system now, that of open arenas and heaps too, and unmaps empty
    /// reservations.
    ///
    /// @throws IllegalStateException if the system refuses; the space is intact, and tries again later by itself
    public void purge() {
        translatingFailure(space.purger()::purge);
    }

    /// Recounts the space's bookkeeping. It may run at any time, and skips arenas confined to other threads. The
    /// threads that use a heap wait while it is recounted.
    ///
    /// @throws IllegalStateException at the first inconsistency
    public void verify() {
        space.verify();
    }

    /// For the end of a test: checks that every arena of this space has been closed. Automatic arenas cannot be,
    /// and are left out.
    ///
    /// @throws IllegalStateException naming the arenas that are open
    public void verifyNoOpenArenas() {
        List<String> names = space.entries().stream()
                .filter(entry -> entry.isOpen() && entry.isCloseable())
                .map(ArenaEntry::describe)
                .sorted()
                .toList();
        if (!names.isEmpty()) {
            throw new IllegalStateException("space \"%s\" has %d open arenas: %s"
                    .formatted(
                            space.name(),
                            names.size(),
                            names.subList(0, Math.min(names.size(), MAX_NAMES_IN_MESSAGE))));
        }
    }

    /// Refuses new arenas and heaps, and gives back all free memory. Those that are still open keep working, and
    /// their memory is unmapped when they close. Closing again does no harm.
    ///
    /// @throws UnsupportedOperationException for the global space
    /// @throws IllegalStateException as [#purge] does; the space is closed all the same
    @Override
    public void close() {
        if (equals(global)) {
            throw new UnsupportedOperationException("the global space cannot be closed");
        }
        translatingFailure(space::close);
    }

    @Override
    public String toString() {
        return "ElasticSpace[" + space.name() + "]";
    }

    private ArenaSupply supplyFor(GrowthPolicy policy) {
        return supplies[indexOf(policy)];
    }

    @SuppressWarnings("EnumOrdinal") // An EnumMap would cost the first allocation some reflection.
    private static int indexOf(GrowthPolicy policy) {
        return policy.ordinal();
    }

    private void translatingFailure(Runnable action) {
        try {
            action.run();
        } catch (SystemCallException failure) {
            throw new IllegalStateException(
                    "space \"" + space.name() + "\" could not return memory: " + failure.getMessage(), failure);
        }
    }

    private static ElasticSpace createGlobal() {
        synchronized (GLOBAL_LOCK) {
            ElasticSpace space = global;
            if (space == null) {
                space = builder().name("global").build(true);
                global = space;
            }
            return space;
        }
    }

    /// The settings of a new space. Not thread-safe. Each setter throws [IllegalArgumentException] for a value
    /// outside the range that it states.
    public static final class Builder {
        private static final long MIN_GRANULE_BYTES = 4096;
        private static final long FIRST_RETAIN_LIMIT_BYTES = 16L << 20;

        private final CommitOptions options = new CommitOptions();
        private String name = "unnamed";
        private @Nullable LimitGroup sharedGroup;
        private long capacityBytes = ChunkSettings.EXPANDABLE;
        private long granuleBytes = MIN_GRANULE_BYTES;
        private long defaultAlignmentBytes = 16;
        private boolean hugePages = true;
        private @Nullable VirtualMemory memory;

        private Builder() {}

        /// The name in reports, profiles and exceptions.
        public Builder name(String name) {
            this.name = requireNonNull(name);
            return this;
        }

        /// The most memory that the space may commit, in bytes; positive. This replaces a shared limit.
        public Builder commitLimit(long bytes) {
            options.commitLimit(bytes);
            sharedGroup = null;
            return this;
        }

        /// Puts the space under the limit of `other`, so that together they commit no more than that.
        public Builder commitLimitOf(ElasticSpace other) {
            sharedGroup = other.space.group();
            return this;
        }

        /// Keeps all memory in one fixed range of addresses, reserved at once. The size in bytes is from 1 to 1
        /// TiB, and is rounded up to a multiple of 4 MiB.
        public Builder capacity(long bytes) {
            CommitOptions.requireInRange("capacity", bytes, 1, LimitGroup.MAX_REQUEST_BYTES);
            capacityBytes = BitUtil.align(bytes, ChunkLevel.ROOT_BYTES);
            return this;
        }

        /// The unit in which memory is committed and given back, in bytes: a power of two from 4 KiB, the
        /// default, to 4 MiB. It is raised to the page size if that is larger.
        public Builder granuleSize(long bytes) {
            granuleBytes =
                    CommitOptions.requirePowerOfTwo("granule size", bytes, MIN_GRANULE_BYTES, ChunkLevel.ROOT_BYTES);
            return this;
        }

        /// The most free memory that stays committed for reuse, in bytes; 0 for none. A `close()` that frees
        /// more returns the excess before it ends.
        ///
        /// Unless this is set, the limit follows demand. It starts at 16 MiB, and rises by whatever the space
        /// has to commit again right after returning it.
        public Builder retainLimit(long bytes) {
            options.retainLimit(bytes);
            return this;
        }

        /// How long free memory must lie unused before it goes back, which then happens within as long again;
        /// not negative, and one second by default.
        public Builder purgeDelay(Duration delay) {
            options.purgeDelay(delay);
            return this;
        }

        /// Whether large blocks and large arenas get transparent huge pages where the kernel offers them; true
        /// by default. They make a first touch several times cheaper. Turn them off for large blocks that are
        /// touched only here and there, since each touch then makes 2 MiB resident.
        public Builder hugePages(boolean enabled) {
            hugePages = enabled;
            return this;
        }

        /// How an arena aligns a block of 16 bytes or more when less than 8 is asked for, as `allocate(size)`
        /// does. It is 16 by default, which C code expects of `malloc`; 8 packs the blocks more densely.
        ///
        /// @throws IllegalArgumentException unless it is 8 or 16
        public Builder defaultAlignment(long bytes) {
            defaultAlignmentBytes = CommitOptions.requirePowerOfTwo("default alignment", bytes, 8, 16);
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
            return build(false);
        }

        private ElasticSpace build(boolean isGlobal) {
            VirtualMemory system = memory != null ? memory : Backend.memory();
            LimitGroup group = sharedGroup != null ? sharedGroup : new LimitGroup(options.commitLimitBytes());
            ChunkSettings chunks = new ChunkSettings(
                    system,
                    group.budget(),
                    Math.max(granuleBytes, system.pageBytes()),
                    capacityBytes,
                    options.newRetention(FIRST_RETAIN_LIMIT_BYTES),
                    hugePages && system.returnsSinglePages());
            PropertyProfile.startIfRequested();
            return new ElasticSpace(Space.open(new SpaceSettings(
                    name, chunks, group, options.purgeDelay(), defaultAlignmentBytes, isGlobal, SpaceEvents.INSTANCE)));
        }
    }
}
