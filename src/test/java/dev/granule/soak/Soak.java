package dev.granule.soak;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveRoots;
import dev.granule.archive.ArchiveWriter;
import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import dev.granule.codeheap.CodeHeap;
import dev.granule.metaspace.Metaspace;
import dev.granule.metaspace.OwnerArenas;
import dev.granule.metaspace.OwnerKind;
import dev.granule.sampling.Profiler;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/// Random rounds of work on every part, by platform and virtual threads that share the spaces, the heap and the cache.
final class Soak {
    private static final int PLATFORM_THREADS = 3;
    private static final int VIRTUAL_THREADS = 24;
    private static final int METHODS = 300;

    private record Stamped(MemorySegment block, byte stamp) {
        static Stamped of(MemorySegment block, SplittableRandom random) {
            byte stamp = (byte) random.nextInt(1, 256);
            return new Stamped(block.fill(stamp), stamp);
        }

        MemorySegment checked() {
            byte[] expected = new byte[(int) block.byteSize()];
            Arrays.fill(expected, stamp);
            assertThat(block.mismatch(MemorySegment.ofArray(expected))).isEqualTo(-1);
            return block;
        }
    }

    private final Path folder;
    private final ElasticSpace space;
    private final ElasticHeap elasticHeap;
    private final Metaspace metaspace;
    private final CodeHeap heap;
    private final CodeCache cache;
    private final Profiler profiler;
    private final List<CodeMethod> methods = new ArrayList<>();

    private Soak(
            Path folder, ElasticSpace space, Metaspace metaspace, CodeHeap heap, CodeCache cache, Profiler profiler) {
        this.folder = folder;
        this.space = space;
        this.elasticHeap = space.newHeap();
        this.metaspace = metaspace;
        this.heap = heap;
        this.cache = cache;
        this.profiler = profiler;
        // Method i calls method i / 2 and adds one.
        methods.add(cache.defineJava("identity", 1, arguments -> arguments[0]));
        for (int i = 1; i < METHODS; i++) {
            MachineCode code = MachineCode.builder()
                    .code(HexFormat.of().parseHex("0f1f00e80000000048ffc0c9c3"))
                    .call(3, methods.get(i / 2))
                    .build();
            methods.add(cache.define("m" + i, (_, _) -> code));
        }
    }

    /// Returns the number of rounds.
    static long run(Path folder, Duration duration) throws Exception {
        long deadline = System.nanoTime() + duration.toNanos();
        try (Profiler profiler = Profiler.builder().start();
                ElasticSpace space = ElasticSpace.builder().build();
                Metaspace metaspace = Metaspace.builder().build();
                CodeHeap heap = CodeHeap.builder().capacity(4L << 30).build();
                CodeCache cache = CodeCache.builder()
                        .baselineCapacity(8 << 10)
                        .optimizedCapacity(4 << 10)
                        .build();
                ExecutorService platform = Executors.newCachedThreadPool();
                ExecutorService virtual = Executors.newVirtualThreadPerTaskExecutor()) {
            Soak soak = new Soak(folder, space, metaspace, heap, cache, profiler);
            List<Future<Long>> workers = IntStream.range(0, PLATFORM_THREADS + VIRTUAL_THREADS)
                    .mapToObj(seed ->
                            (seed < PLATFORM_THREADS ? platform : virtual).submit(() -> soak.work(seed, deadline)))
                    .toList();
            long rounds = 0;
            for (Future<Long> worker : workers) {
                rounds += worker.get();
            }
            soak.verify();
            assertThat(soak.elasticHeap.liveBlockCount()).isZero();
            soak.elasticHeap.close();
            space.verifyNoOpenArenas();
            assertThat(heap.stats().usedBytes()).isZero();
            return rounds;
        }
    }

    private long work(long seed, long deadline) throws Exception {
        SplittableRandom random = new SplittableRandom(seed);
        long rounds = 0;
        for (; System.nanoTime() < deadline; rounds++) {
            switch (random.nextInt(20)) {
                case 0 -> verify();
                case 1 -> archive(random);
                case 2, 3 -> owner(random);
                case 4, 5, 6, 7 -> call(random);
                case 8, 9, 10, 11 -> churn(random, heap, heap::reallocate, heap::free);
                case 12, 13, 14 -> churn(random, elasticHeap, elasticHeap::reallocate, elasticHeap::free);
                default -> {
                    try (ElasticArena arena =
                            random.nextInt(4) == 0 ? space.newSharedArena() : space.newConfinedArena()) {
                        churn(random, arena, arena::reallocate, arena::deallocate);
                    }
                }
            }
        }
        return rounds;
    }

    private static void churn(
            SplittableRandom random,
            SegmentAllocator allocator,
            BiFunction<MemorySegment, Long, MemorySegment> resize,
            Consumer<MemorySegment> free)
            throws InterruptedException {
        List<Stamped> live = new ArrayList<>();
        for (int step = random.nextInt(1000); step > 0; step--) {
            long sizeBytes = random.nextLong(1L << random.nextInt(random.nextInt(200) == 0 ? 24 : 12));
            if (live.isEmpty() || random.nextInt(5) < 3) {
                live.add(Stamped.of(new Stamped(allocator.allocate(sizeBytes), (byte) 0).checked(), random));
                continue;
            }
            Stamped old = live.remove(random.nextInt(live.size()));
            if (random.nextBoolean()) {
                free.accept(old.checked());
            } else {
                MemorySegment block = resize.apply(old.checked(), sizeBytes);
                new Stamped(block.asSlice(0, Math.min(sizeBytes, old.block.byteSize())), old.stamp).checked();
                live.add(Stamped.of(block, random));
            }
        }
        // A virtual thread may go on with another carrier.
        Thread.sleep(1);
        live.forEach(stamped -> free.accept(stamped.checked()));
    }

    /// Half of the owners are left to the garbage collector.
    private void owner(SplittableRandom random) throws InterruptedException {
        Object owner = new Object();
        OwnerArenas arenas = metaspace.newArenas(owner, OwnerKind.MICRO);
        try {
            ElasticArena part = random.nextBoolean() ? arenas.classArena() : arenas.nonClassArena();
            churn(random, part, part::reallocate, part::deallocate);
            if (random.nextBoolean()) {
                arenas.close();
            }
        } finally {
            Reference.reachabilityFence(owner);
        }
    }

    private void call(SplittableRandom random) {
        for (int step = 0; step < 200; step++) {
            int method = random.nextInt(METHODS);
            assertThat(methods.get(method).call(step))
                    .isEqualTo(step + Integer.SIZE - Integer.numberOfLeadingZeros(method));
        }
        assertThat(cache.stats().committedBytes()).isPositive();
    }

    /// Threads replace each other's files, so each file says what it should hold.
    private void archive(SplittableRandom random) throws IOException {
        Path file = folder.resolve("archive" + random.nextInt(3));
        long seed = random.nextLong();
        ArchiveWriter.write(file, ArchiveRoots.create().closed("seed", seed).open("words", words(seed)));
        try (Archive archive = random.nextBoolean() ? Archive.open(file) : Archive.map(file)) {
            archive.verify();
            long[] words = archive.root().get("words").materialize(long[].class);
            assertThat(Arrays.mismatch(words, words(archive.root().get("seed").asLong())))
                    .isEqualTo(-1);
        }
    }

    private void verify() {
        space.verify();
        metaspace.verify();
        heap.verify();
        cache.verify();
        profiler.verify();
    }

    private static long[] words(long seed) {
        return new SplittableRandom(seed).longs(Math.floorMod(seed, 200_000)).toArray();
    }
}
