package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.commit.CommitBudget;
import dev.granule.commit.Refusal;
import dev.granule.commit.Retention;
import dev.granule.os.Backend;
import dev.granule.os.RawMemory;
import dev.granule.os.VirtualMemory;
import dev.granule.testkit.Damage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ChunkManagerTest {
    private static final long KIB = 1024;
    private static final long GRANULE = 64 * KIB;

    private final CommitBudget budget = new CommitBudget(64L << 20);

    private ChunkManager manager(VirtualMemory memory, long fixedBytes) {
        return Managers.of(memory, budget, GRANULE, fixedBytes, Retention.cappedAt(Long.MAX_VALUE, Duration.ZERO));
    }

    private ChunkManager manager() {
        return manager(Backend.memory(), ChunkSettings.EXPANDABLE);
    }

    @Test
    void theSmallestChunkLeavesOneSplinterOnEachLevelAndMergesBack() {
        ChunkManager manager = manager();
        Chunk chunk = manager.take(KIB, 8, 8);
        assertThat(chunk.address() % ROOT_BYTES).isZero();
        assertThat(IntStream.range(1, 13).mapToLong(manager.census()::freeCount))
                .containsOnly(1L);
        assertThat(manager.totals().committedBytes()).isEqualTo(GRANULE);

        manager.release(List.of(chunk));
        assertThat(IntStream.range(1, 13).mapToLong(manager.census()::freeCount))
                .containsOnly(0L);
        assertThat(manager.purgeAll(false)).isTrue();
        assertThat(manager.totals().reservedBytes()).isZero();
        assertThat(manager.purgeAll(false)).isFalse();
    }

    @Test
    void aLargeChunkIsCommittedPieceByPiece() {
        ChunkManager manager = manager();
        Chunk chunk = manager.take(ROOT_BYTES, 100, 8);
        assertThat(chunk.committedBytes()).isEqualTo(GRANULE);
        manager.commitTo(chunk, chunk.address() + GRANULE + 1);
        assertThat(chunk.committedEnd()).isEqualTo(chunk.address() + 2 * GRANULE);
        assertThat(budget.committedBytes()).isEqualTo(2 * GRANULE);
    }

    @Test
    void aCommittedChunkIsPreferredToANewerUncommittedOne() {
        ChunkManager manager = manager();
        List<Chunk> row = IntStream.range(0, 4)
                .mapToObj(_ -> manager.take(GRANULE, GRANULE, 8))
                .toList();
        long warmAddress = row.get(0).address();
        manager.release(List.of(row.get(0)));
        manager.trim(row.get(2), row.get(2).address());
        manager.release(List.of(row.get(2)));

        Chunk taken = manager.take(GRANULE, 8, 8);
        assertThat(taken.address()).isEqualTo(warmAddress);
        assertThat(taken.dirtyEnd()).isEqualTo(taken.end());
    }

    @Test
    void onlyALowerBuddyWithAFreeUpperOneIsEnlarged() {
        ChunkManager manager = manager();
        Chunk lower = manager.take(KIB, 8, 8);
        Chunk upper = manager.take(KIB, 8, 8);
        assertThat(manager.enlarge(lower)).isFalse();
        assertThat(manager.enlarge(upper)).isFalse();

        manager.release(List.of(upper));
        while (manager.enlarge(lower)) {
            manager.verify();
        }
        assertThat(lower.sizeBytes()).isEqualTo(ROOT_BYTES);
    }

    @Test
    void anEnlargedChunkKnowsThatItsNewHalfIsDirty() {
        ChunkManager manager = manager();
        Chunk lower = manager.take(GRANULE, GRANULE, 8);
        manager.release(List.of(manager.take(GRANULE, GRANULE, 8)));
        assertThat(lower.dirtyEnd()).isEqualTo(lower.address());
        assertThat(manager.enlarge(lower)).isTrue();
        assertThat(lower.dirtyEnd()).isEqualTo(lower.end());
    }

    @Test
    void aSpanIsPlacedOnRetainedMemoryRatherThanLowerDown() {
        ChunkManager manager = manager();
        Chunk cold = manager.takeSpan(2 * ROOT_BYTES, 2 * ROOT_BYTES, 8);
        Chunk warm = manager.take(2 * ROOT_BYTES, 2 * ROOT_BYTES, 8);
        long warmAddress = warm.address();
        manager.release(List.of(cold, warm));
        assertThat(manager.takeSpan(2 * ROOT_BYTES, 2 * ROOT_BYTES, 8).address())
                .isEqualTo(warmAddress);
    }

    @Test
    void aFixedRangeServesSpansFromWithinAndThenRefuses() {
        ChunkManager manager = manager(Backend.memory(), 3 * ROOT_BYTES);
        var _ = manager.take(KIB, 8, 8);
        Chunk span = manager.take(ROOT_BYTES + 1, ROOT_BYTES + 1, 8);
        assertThat(span.address()).isEqualTo(manager.fixedRangeAddress() + ROOT_BYTES);
        assertThatExceptionOfType(Refusal.class)
                .isThrownBy(() -> manager.take(ROOT_BYTES, ROOT_BYTES, 8))
                .withMessageContaining("fixed range");
        manager.verify();
    }

    @Test
    void nothingMoreIsSetAsideOnceTheLimitHasFallenBelowWhatIs() {
        Retention retention = Retention.followingDemand(GRANULE, Duration.ofDays(1));
        ChunkManager manager = Managers.of(Backend.memory(), budget, GRANULE, ChunkSettings.EXPANDABLE, retention);
        for (int round = 0; round < 2; round++) {
            manager.release(List.of(manager.take(ROOT_BYTES, ROOT_BYTES, 8)));
        }
        assertThat(manager.setAsideUpTo(2 * ROOT_BYTES)).isEqualTo(ROOT_BYTES);

        manager.purgeAll(false);
        assertThat(manager.setAsideUpTo(KIB)).isZero();
        assertThat(manager.trySetAside(KIB)).isFalse();

        manager.endSetAside(ROOT_BYTES);
        assertThat(manager.setAsideUpTo(ROOT_BYTES)).isEqualTo(GRANULE);
    }

    @Test
    void whatIsSetAsideDisplacesRetainedMemory() {
        Retention retention = Retention.cappedAt(8 * GRANULE, Duration.ofDays(1));
        ChunkManager manager = Managers.of(Backend.memory(), budget, GRANULE, ChunkSettings.EXPANDABLE, retention);
        manager.release(List.of(manager.take(ROOT_BYTES, 8 * GRANULE, 8)));

        assertThat(manager.trySetAside(2 * GRANULE + 1)).as("over a quarter").isFalse();
        assertThat(manager.totals().retainedBytes()).isEqualTo(8 * GRANULE);
        assertThat(manager.trySetAside(2 * GRANULE)).isTrue();
        assertThat(manager.totals().retainedBytes()).isEqualTo(6 * GRANULE);
        assertThat(manager.setAsideUpTo(ROOT_BYTES)).isEqualTo(6 * GRANULE);
        assertThat(manager.totals().retainedBytes()).isZero();
    }

    @Test
    void chunksAreDealtWhileAnotherThreadIsInTheMiddleOfUncommitting() {
        CompletableFuture<Void> uncommitting = new CompletableFuture<>();
        CompletableFuture<Void> mayFinish = new CompletableFuture<>();
        ChunkManager manager = manager(new StallingMemory(uncommitting, mayFinish), ChunkSettings.EXPANDABLE);
        manager.release(List.of(manager.take(ROOT_BYTES, ROOT_BYTES, 8)));

        CompletableFuture<Boolean> purge = CompletableFuture.supplyAsync(() -> manager.purgeAll(false));
        uncommitting.join();
        Chunk chunk = manager.take(KIB, 8, 8);
        assertThat(purge).isNotDone();
        mayFinish.complete(null);

        assertThat(purge.join()).isTrue();
        assertThat(manager.totals().committedBytes()).isEqualTo(GRANULE);
        assertThat(chunk.committedBytes()).isEqualTo(KIB);
    }

    @Property(tries = 20, seed = "1")
    void chunksNeverOverlapAndAreCleanWhereTheySaySo(@ForAll long seed) {
        Random random = new Random(seed);
        ChunkManager manager = manager();
        TreeMap<Long, Chunk> model = new TreeMap<>();
        for (int step = 0; step < 300; step++) {
            if (model.isEmpty() || random.nextInt(5) < 3) {
                Chunk chunk = manager.take(KIB << random.nextInt(13), 1 + random.nextInt(100_000), 8);
                assertThat(RawMemory.isZero(chunk.dirtyEnd(), chunk.committedEnd() - chunk.dirtyEnd()))
                        .isTrue();
                RawMemory.putByte(chunk.committedEnd() - 1, (byte) 1);
                assertThat(model.put(chunk.address(), chunk)).isNull();
            } else {
                Chunk chunk = new ArrayList<>(model.values()).get(random.nextInt(model.size()));
                switch (random.nextInt(8)) {
                    case 0 -> manager.purgeAll(false);
                    case 1 -> manager.enlarge(chunk);
                    default -> manager.release(List.of(model.remove(chunk.address())));
                }
            }
            model.forEach((address, _) -> assertThat(model.lowerEntry(address) == null
                            || model.lowerEntry(address).getValue().end() <= address)
                    .isTrue());
        }
        manager.verify();
        manager.release(List.copyOf(model.values()));
        manager.purgeAll(false);
        assertThat(manager.totals().reservedBytes()).isZero();
        assertThat(budget.committedBytes()).isZero();
    }

    @Test
    void verifyCatchesDamage() {
        assertCaught("free root chunks", chunk -> chunk.state = Chunk.State.FREE, ROOT_BYTES);
        assertCaught("not merged", chunk -> chunk.state = Chunk.State.FREE, KIB);
        assertCaught("commit mask", chunk -> chunk.mask().uncommit(chunk.address, chunk.end()), GRANULE);
        assertCaught("does not follow", chunk -> chunk.above = chunk.above.above, KIB);
        assertCaught("below its commit mark", chunk -> chunk.committedEnd = chunk.end(), ROOT_BYTES);

        ChunkManager manager = manager();
        Damage.add(manager, "buddies.retainedBytes", 1);
        assertThatIllegalStateException().isThrownBy(manager::verify).withMessageContaining("retained bytes");
    }

    private void assertCaught(String message, Consumer<Chunk> damage, long chunkBytes) {
        ChunkManager manager = manager();
        damage.accept(manager.take(chunkBytes, 8, 8));
        assertThatIllegalStateException().isThrownBy(manager::verify).withMessageContaining(message);
    }

    private record StallingMemory(CompletableFuture<Void> entered, CompletableFuture<Void> mayFinish)
            implements VirtualMemory {
        private static final VirtualMemory REAL = Backend.memory();

        @Override
        public boolean returnsSinglePages() {
            return true;
        }

        @Override
        public boolean setHugePages(long address, long sizeBytes, boolean wanted) {
            return false;
        }

        @Override
        public long pageBytes() {
            return REAL.pageBytes();
        }

        @Override
        public long reserve(long sizeBytes, long alignmentBytes) {
            return REAL.reserve(sizeBytes, alignmentBytes);
        }

        @Override
        public void open(long address, long sizeBytes) {
            REAL.open(address, sizeBytes);
        }

        @Override
        public void uncommit(long address, long sizeBytes) {
            entered.complete(null);
            mayFinish.orTimeout(30, TimeUnit.SECONDS).join();
            REAL.uncommit(address, sizeBytes);
        }

        @Override
        public void release(long address, long sizeBytes) {
            REAL.release(address, sizeBytes);
        }
    }
}
