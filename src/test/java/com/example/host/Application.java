package com.example.host;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveWriter;
import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import dev.granule.codeheap.AnalyticsFunction;
import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.CodeHeapAnalytics;
import dev.granule.monitoring.Monitoring;
import dev.granule.sampling.Profiler;
import java.io.IOException;
import java.io.Writer;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;

/// A program that uses the parts of Granule that its arguments name, closes what it opened, and prints each name. It
/// needs nothing but Granule and `java.base`, so that tests can run it in a class loader or a runtime of its own.
public final class Application {
    public record Point(int x, int y) {}

    /// Its constructor is of no use for materializing, so an instance must be made without one.
    public static final class Account {
        final long id;

        Account(String digits) {
            id = Long.parseLong(digits);
        }
    }

    private Application() {}

    public static void main(String[] parts) throws IOException {
        for (String part : parts) {
            switch (part) {
                case "space" -> space();
                case "global" -> fill(ElasticArena.ofConfined());
                case "heap" -> heap();
                case "codeheap" -> codeHeap();
                case "codecache" -> codeCache();
                case "profiler" -> profiler();
                case "archive" ->
                    require(roundTrip(new Point(1, 2), Point.class).y() == 2);
                case "constructorless" -> require(roundTrip(new Account("7"), Account.class).id == 7);
                case "monitoring" -> monitoring();
                default -> throw new IllegalArgumentException(part);
            }
            System.out.println(part);
        }
    }

    private static void space() {
        try (ElasticSpace space = ElasticSpace.builder().build()) {
            fill(space.newConfinedArena());
            fill(space.newSharedArena());
            require(!space.report().toString().isEmpty());
        }
    }

    private static void fill(Arena arena) {
        try (arena) {
            for (long sizeBytes = 8; sizeBytes <= 8 << 20; sizeBytes *= 4) {
                require(arena.allocate(sizeBytes, 8).fill((byte) -1).get(JAVA_LONG, 0) == -1);
            }
        }
    }

    /// The calling thread lives on, and had a cache of free blocks in each heap.
    private static void heap() {
        try (ElasticSpace own = ElasticSpace.builder().build()) {
            for (ElasticSpace space : List.of(own, ElasticSpace.global())) {
                try (ElasticHeap heap = space.newHeap()) {
                    for (long sizeBytes = 8; sizeBytes <= 8 << 20; sizeBytes *= 4) {
                        heap.free(heap.allocate(sizeBytes).fill((byte) 1));
                        require(heap.allocate(sizeBytes, 8).get(JAVA_LONG, 0) == 0);
                    }
                }
            }
        }
    }

    private static void codeHeap() throws IOException {
        for (boolean executable : List.of(false, true)) {
            try (CodeHeap heap = CodeHeap.builder().executable(executable).build()) {
                MemorySegment block = heap.allocate(1 << 20).fill((byte) 1);
                CodeHeapAnalytics.ofAllHeaps().run(AnalyticsFunction.ALL, Writer.nullWriter());
                heap.free(block);
            }
        }
    }

    private static void codeCache() {
        try (CodeCache cache = CodeCache.builder().promotionThreshold(2).build()) {
            CodeMethod evict = cache.defineJava("evict", 0, _ -> cache.evict().cycle());
            MachineCode code = MachineCode.builder()
                    .code(HexFormat.of().parseHex("0f1f00e800000000c9c3")) // nop; call evict; leave; ret
                    .call(3, evict)
                    .build();
            CodeMethod method = cache.define("m", (_, _) -> code);
            require(method.call() + method.call() + method.call() == 6);
            method.invalidate();
            require(method.call() == 4);
        }
    }

    private static void profiler() throws IOException {
        try (Profiler profiler = Profiler.builder().interval(1024).start()) {
            space();
            for (String suffix : List.of(".html", ".collapsed", ".jfr", ".txt", ".pprof")) {
                Path file = Files.createTempFile("profile", suffix);
                profiler.snapshot().write(file);
                require(Files.size(file) > 0);
                Files.delete(file);
            }
        }
    }

    private static <T> T roundTrip(T value, Class<T> type) throws IOException {
        Path file = Files.createTempFile("archive", ".granule");
        ArchiveWriter.write(file, value);
        try (Archive archive = Archive.map(file)) {
            return archive.materialize(type);
        } finally {
            Files.delete(file);
        }
    }

    private static void monitoring() {
        Monitoring.register();
        space();
        Monitoring.unregister();
    }

    private static void require(boolean condition) {
        if (!condition) {
            throw new AssertionError();
        }
    }
}
