package dev.granule.tools.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.Eventually;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.plan.Plans;
import dev.granule.tools.trace.Traces;
import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.Trace;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAccumulator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/// Replays threaded traces on an allocator that is only a model, and that fails at any call out of order.
class ThreadedReplayTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({"1, 2", "2, 3", "3, 7", "4, 100"})
    void eachBlockAndArenaKeepsItsOrderOfEvents(long seed, int threads) throws IOException {
        Path file = Traces.random(folder, seed, threads);
        TraceStats stats = Traces.read(file);
        LoadedPlan workload = workload(file);
        Model model = new Model();
        try (Team team = new Team(workload.threads());
                Replay replay = new Replay(() -> model, workload, Checking.NONE, team)) {
            for (int run = 1; run <= 3; run++) {
                replay.run((player, _) -> player.playTo(workload.plan().lastStop()));
                assertThat(model.liveBytes).hasValue(stats.endLiveBytes());
                assertThat(model.allocatedBytes).hasValue(run * stats.allocatedBytes());
                replay.finish();
                assertThat(model.blocks).isEmpty();
                assertThat(model.arenas).isEmpty();
            }
        }
        assertThat(model.callers).hasSize(Math.min(threads, Event.MAX_THREADS));
        assertThat(model.foreignFrees).hasPositiveValue();
    }

    @Test
    void aProducerCannotRunFarAheadOfItsConsumer() throws IOException {
        Model model = new Model();
        LoadedPlan workload = workload(handOver(3000, 64 << 10));
        try (Team team = new Team(2);
                Replay replay = new Replay(() -> model, workload, Checking.NONE, team)) {
            Thread producer = Thread.currentThread();
            replay.run((player, thread) -> {
                if (thread == 1) {
                    Eventually.holds("the producer waits", () -> producer.getState() == Thread.State.TIMED_WAITING);
                }
                player.playTo(workload.plan().lastStop());
            });
        }
        assertThat(model.foreignFrees).hasValue(3000);
        assertThat(model.peakBytes.get()).isBetween(4L << 20, 9L << 20);
        assertThat(workload.plan().blockCount()).isLessThan(300);
    }

    @Test
    void whileMemoryIsMeasuredTheLiveBytesAreTheTraces() throws IOException {
        int sizeBytes = 100_000;
        AtomicInteger live = new AtomicInteger();
        long block = Arena.global().allocate(sizeBytes, Long.BYTES).address();
        Allocator oneBlock = new Model() {
            @Override
            public long allocateShared(int arena, int number, long size, long alignmentBytes) {
                assertThat(live.incrementAndGet()).isOne();
                return block;
            }

            @Override
            public void free(int arena, int number, long address, long size) {
                live.decrementAndGet();
            }
        };
        LoadedPlan workload = workload(handOver(500, sizeBytes));
        try (Team team = new Team(2);
                Replay replay = new Replay(() -> oneBlock, workload, Checking.EVERY_BYTE, team)) {
            for (int stop = 0; stop <= workload.plan().lastStop(); stop++) {
                int next = stop;
                replay.run((player, _) -> player.playTo(next));
                assertThat(replay.liveBytes())
                        .isEqualTo(workload.plan().stopOperations().get(stop) % 2 * sizeBytes);
            }
        }
    }

    @Test
    void aFailureEndsTheThreadsThatWaitForIt() throws IOException {
        LoadedPlan workload = workload(handOver(10, 8));
        Allocator failing = new Model() {
            @Override
            public long allocateShared(int arena, int block, long sizeBytes, long alignmentBytes) {
                return 0;
            }
        };
        try (Team team = new Team(2)) {
            Replay replay = new Replay(() -> failing, workload, Checking.NONE, team);

            assertThatThrownBy(() -> replay.run(
                            (player, _) -> player.playTo(workload.plan().lastStop())))
                    .hasRootCauseMessage("it could not allocate 8 bytes");
        }
    }

    private Path handOver(int blocks, int sizeBytes) throws IOException {
        String rows = "allocate,x,%d,,,producer\nfree,x,,,,consumer\n".formatted(sizeBytes);
        return Files.writeString(folder.resolve("trace.csv"), rows.repeat(blocks));
    }

    private LoadedPlan workload(Path file) throws IOException {
        Path events = folder.resolve("events");
        Trace trace = Traces.read(file, events);
        return LoadedPlan.map(Plans.ownThreads(Plans.oneThread(events, trace.shape()), trace), 1);
    }

    private static class Model implements Allocator {
        record Use(Thread owner, boolean shared) {
            void check() {
                assertThat(shared || owner.equals(Thread.currentThread())).isTrue();
            }
        }

        record Block(int arena, long address, long sizeBytes, Use use) {}

        final Map<Integer, Use> arenas = new ConcurrentHashMap<>();
        final Map<Integer, Block> blocks = new ConcurrentHashMap<>();
        final Set<Thread> callers = ConcurrentHashMap.newKeySet();
        final AtomicLong liveBytes = new AtomicLong();
        final AtomicLong allocatedBytes = new AtomicLong();
        final AtomicLong foreignFrees = new AtomicLong();
        final LongAccumulator peakBytes = new LongAccumulator(Math::max, 0);

        @Override
        public boolean serveThreads(int arenaCount, int blockCount) {
            return true;
        }

        @Override
        public void openArena(int arena) {
            assertThat(arenas.put(arena, new Use(Thread.currentThread(), false)))
                    .isNull();
        }

        @Override
        public void openSharedArena(int arena) {
            assertThat(arenas.put(arena, new Use(Thread.currentThread(), true))).isNull();
        }

        @Override
        public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
            return add(arena, block, sizeBytes, new Use(Thread.currentThread(), false));
        }

        @Override
        public long allocateShared(int arena, int block, long sizeBytes, long alignmentBytes) {
            return add(arena, block, sizeBytes, new Use(Thread.currentThread(), true));
        }

        @Override
        public void free(int arena, int block, long address, long sizeBytes) {
            if (!remove(arena, block, address, sizeBytes).owner.equals(Thread.currentThread())) {
                foreignFrees.incrementAndGet();
            }
        }

        @Override
        public boolean canReallocate() {
            return true;
        }

        @Override
        public long reallocate(int arena, int block, long address, long oldBytes, long sizeBytes, long alignment) {
            return add(arena, block, sizeBytes, remove(arena, block, address, oldBytes));
        }

        @Override
        public boolean closeArena(int arena) {
            blocks.forEach((number, block) -> {
                if (block.arena == arena) {
                    remove(arena, number, block.address, block.sizeBytes);
                }
            });
            arenas.remove(arena).check();
            return true;
        }

        private long add(int arena, int number, long sizeBytes, Use use) {
            arenas.get(arena).check();
            callers.add(Thread.currentThread());
            long address = allocatedBytes.addAndGet(sizeBytes);
            assertThat(blocks.put(number, new Block(arena, address, sizeBytes, use)))
                    .isNull();
            peakBytes.accumulate(liveBytes.addAndGet(sizeBytes));
            return address;
        }

        private Use remove(int arena, int number, long address, long sizeBytes) {
            arenas.get(arena).check();
            Block block = blocks.remove(number);
            assertThat(block).isEqualTo(new Block(arena, address, sizeBytes, block.use));
            block.use.check();
            liveBytes.addAndGet(-sizeBytes);
            return block.use;
        }
    }
}
