package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.os.RawMemory;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Outcome;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// The arenas that the garbage collector ends: automatic and owned ones.
@SuppressWarnings("ReachabilityFenceUsage") // If an assertion fails first, nothing needs to stay reachable.
class CollectedArenasTest {
    private static final long MIB = 1 << 20;
    private static final long HEAP_MIB = 64;

    /// An allocating thread does not wait for a cleaner that gets no processor, so a starved run is repeated.
    private static long peakMib(String option, int threads, int arenas, long blockBytes, boolean withAction) {
        long peakMib = Long.MAX_VALUE;
        for (int run = 0; run < 3 && peakMib > HEAP_MIB; run++) {
            peakMib = runChild(option, threads, arenas, blockBytes, withAction);
        }
        return peakMib;
    }

    private static long runChild(String option, int threads, int arenas, long blockBytes, boolean withAction) {
        String out = ChildJvm.run(
                        List.of("-Xmx" + HEAP_MIB + "m", option),
                        DropAutomaticArenas.class,
                        "" + threads,
                        "" + arenas,
                        "" + blockBytes,
                        "" + withAction)
                .successfulOut();
        return Long.parseLong(out.strip()) / MIB;
    }

    @Test
    void deadAutomaticArenasNeverHoldMoreThanTheJavaHeapMay() {
        assertThat(peakMib("-XX:+UseG1GC", 1, 300, MIB, false)).isBetween(1L, HEAP_MIB);
    }

    @ParameterizedTest
    @CsvSource({
        "-XX:+UseG1GC, 1, 400000, 4000, false",
        "-XX:+UseG1GC, 4, 200000, 16, false",
        "-XX:+UseSerialGC, 4, 50000, 4000, true",
        "-XX:+DisableExplicitGC, 1, 3000, 100000, false",
        "-XX:+UseG1GC, 1, 20, 40000000, false"
    })
    @Tag("long")
    void thatHoldsForAnyLoop(String option, int threads, int arenas, long blockBytes, boolean withAction) {
        assertThat(peakMib(option, threads, arenas, blockBytes, withAction)).isBetween(1L, HEAP_MIB);
    }

    static final class DropAutomaticArenas {
        private DropAutomaticArenas() {}

        static void main(String[] arguments) {
            Runnable loop = () -> {
                for (int count = Integer.parseInt(arguments[1]); count > 0; count--) {
                    ElasticArena arena = ElasticArena.ofAuto();
                    arena.allocate(Long.parseLong(arguments[2])).set(JAVA_LONG, 0, 1);
                    if (Boolean.parseBoolean(arguments[3])) {
                        var _ = MemorySegment.NULL.reinterpret(arena, _ -> {});
                    }
                }
            };
            IntStream.range(0, Integer.parseInt(arguments[0]))
                    .mapToObj(_ -> CompletableFuture.runAsync(loop, work -> new Thread(work).start()))
                    .toList()
                    .forEach(CompletableFuture::join);
            System.out.println(ElasticSpace.global().stats().peakCommittedBytes());
        }
    }

    @Test
    void anAutomaticArenaIsNoLeak() {
        try (ElasticSpace space = ElasticSpace.builder().build()) {
            ElasticArena automatic = space.newAutoArena();
            automatic.allocate(8);
            space.verifyNoOpenArenas();
            try (ElasticArena _ = space.newOwnedArena(this, "owned", GrowthPolicy.MICRO)) {
                assertThatIllegalStateException()
                        .isThrownBy(space::verifyNoOpenArenas)
                        .withMessageEndingWith("1 open arenas: [owned]");
            }
            assertThat(space.stats().openArenaCount()).isEqualTo(1);
            Reference.reachabilityFence(automatic);
        }
    }

    @Test
    void theActionsOfAnAutomaticArenaStillFindItsBlocks() {
        try (ElasticSpace space = ElasticSpace.builder().retainLimit(0).build()) {
            CompletableFuture<List<Long>> seen = new CompletableFuture<>();
            Semaphore goOn = new Semaphore(0);
            addAction(space.newAutoArena(), address -> {
                goOn.acquireUninterruptibly();
                seen.complete(List.of(space.stats().usedBytes(), RawMemory.getLong(address)));
            });
            Eventually.holdsAfterCollection("the action runs", goOn::hasQueuedThreads);
            // Opening one frees all others that are dead and have no actions.
            space.newAutoArena();
            goOn.release();
            assertThat(seen.join()).containsExactly(8L, 7L);
            Eventually.holdsAfterCollection("it is freed", () -> space.stats().committedBytes() == 0);
        }
    }

    @Test
    void anOwnedArenaLivesAsLongAsItsOwner() {
        try (ElasticSpace space = ElasticSpace.builder().retainLimit(0).build()) {
            Object[] owner = {new Object()};
            MemorySegment block =
                    space.newOwnedArena(owner[0], "kept", GrowthPolicy.STANDARD).allocateFrom(JAVA_LONG, 7L);
            ElasticArena orphan = space.newOwnedArena(new Object(), "orphan", GrowthPolicy.STANDARD);
            Eventually.holdsAfterCollection(
                    "the orphan is closed", () -> !orphan.scope().isAlive());
            assertThat(block.get(JAVA_LONG, 0)).isEqualTo(7);
            assertThat(space.report().droppedArenas()).isEmpty();
            Reference.reachabilityFence(owner[0]);

            owner[0] = null;
            Eventually.holdsAfterCollection("it is freed", () -> space.stats().committedBytes() == 0);
            assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_LONG, 0));
        }
    }

    @Test
    void aSlowActionOfAnOwnedArenaHoldsUpNothingElse() {
        Semaphore finish = new Semaphore(0);
        try (ElasticSpace space = ElasticSpace.builder().retainLimit(0).build()) {
            Object[] owner = {new Object()};
            addAction(space.newOwnedArena(owner[0], "slow", GrowthPolicy.MICRO), _ -> finish.acquireUninterruptibly());
            owner[0] = null;
            Eventually.holdsAfterCollection("the action runs", finish::hasQueuedThreads);

            owner[0] = new Object();
            space.newOwnedArena(owner[0], "quick", GrowthPolicy.STANDARD).allocate(MIB);
            space.newAutoArena().allocate(MIB);
            owner[0] = null;
            Eventually.holdsAfterCollection(
                    "both are freed", () -> space.stats().committedBytes() < MIB);
            assertThat(finish.hasQueuedThreads()).isTrue();
        } finally {
            finish.release();
        }
    }

    @Test
    void anActionOfAnOwnedArenaThatThrowsIsReportedAndTheArenaIsFreed() {
        Outcome outcome = ChildJvm.run(ThrowInAction.class);
        assertThat(outcome.successfulOut()).isEqualTo("granule-cleaner: on purpose, used 0\n");
    }

    static final class ThrowInAction {
        private ThrowInAction() {}

        static void main() {
            CompletableFuture<String> report = new CompletableFuture<>();
            Thread.setDefaultUncaughtExceptionHandler(
                    (thread, failure) -> report.complete(thread.getName() + ": " + failure.getMessage()));
            Object[] owner = {new Object()};
            addAction(ElasticSpace.global().newOwnedArena(owner[0], "throws", GrowthPolicy.MICRO), _ -> {
                throw new IllegalStateException("on purpose");
            });
            owner[0] = null;
            Eventually.holdsAfterCollection("it is reported", report::isDone);
            System.out.println(
                    report.join() + ", used " + ElasticSpace.global().stats().usedBytes());
        }
    }

    /// The action gets the address of a block that holds a 7.
    private static void addAction(ElasticArena arena, LongConsumer action) {
        var _ = arena.allocateFrom(JAVA_LONG, 7L).reinterpret(arena, block -> action.accept(block.address()));
    }
}
