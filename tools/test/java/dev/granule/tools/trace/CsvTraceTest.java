package dev.granule.tools.trace;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.granule.arena.ElasticArena;
import dev.granule.tools.CliRun;
import dev.granule.tools.trace.events.TraceStats;
import dev.granule.trace.TraceRecorder;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvTraceTest {
    private static final String CLEAN = """
            operation,id,size,arena,alignment,thread
            allocate,a,100,,,main
            allocate,b,1k,request,64,worker
            allocate,c,24,request,,worker
            reallocate,a,300,,,main
            free,c,,,,worker
            close,,,request,,worker
            allocate,b,5,,,main
            """;

    @TempDir
    Path folder;

    static Stream<byte[]> spellings() {
        return Stream.concat(
                Stream.of(
                                CLEAN,
                                "\uFEFF" + CLEAN,
                                CLEAN.strip(),
                                CLEAN.replace("\n", "\r\n"),
                                CLEAN.replace("\n", "\r"),
                                CLEAN.replace(',', ';'),
                                CLEAN.replace(',', '\t'),
                                CLEAN.replace(",", " , "),
                                CLEAN.toUpperCase(Locale.ROOT),
                                CLEAN.replace("\n", "\n\n,,,,,\n"),
                                CLEAN.replaceAll("[^,\n]+", "\"$0\""),
                                CLEAN.substring(CLEAN.indexOf('\n') + 1),
                                CLEAN.replaceAll("(?m)^([^,]*),([^,]*),", "$2,note,$1,"),
                                "Allocations, by size, 2026\n\n" + CLEAN.replace(',', ';'),
                                "sep=,\n# a comment\n" + CLEAN)
                        .map(text -> text.getBytes(UTF_8)),
                Stream.of(("\uFEFF" + CLEAN).getBytes(UTF_16LE), CLEAN.getBytes(UTF_16BE)));
    }

    @ParameterizedTest
    @MethodSource("spellings")
    void everySpellingReadsTheSame(byte[] bytes) throws IOException {
        TraceStats stats = Traces.read(Files.write(folder.resolve("trace"), bytes));

        assertThat(Traces.totals(stats)).containsExactly(5L, 1453L, 1348L, 305L);
        assertThat(stats.threads()).isEqualTo(2);
        assertThat(stats.skipped()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            borrow,x,1          | expected allocate, free, reallocate or close, found 'borrow'
            allocate,x,-1       | expected a number of bytes such as 4096 or 64k, found '-1'
            allocate,x,1.000    | '1.000' could be a fraction or thousands
            allocate,x,1.5e0    | expected a number of bytes
            allocate,x,1e+999   | expected a number of bytes
            allocate,x          | the row has no size
            allocate,a,1        | the id 'a' belongs to a block that is still live
            allocate,x,1,,24    | expected an alignment that is a power of two
            allocate,x,1,,,,9   | the row has 7 fields, but there are 6 columns
            close               | the row has no arena
            """)
    void aBadRowIsNamed(String row, String cause) throws IOException {
        Path file = Files.writeString(folder.resolve("trace"), CLEAN + row + "\n");

        assertThatThrownBy(() -> Traces.read(file)).hasMessageStartingWith(file + ":9: " + cause);
    }

    @Test
    void aRowCutOffIsSkipped() throws IOException {
        TraceStats stats = Traces.read(Files.writeString(folder.resolve("trace"), CLEAN + "alloca"));

        assertThat(stats.allocations()).isEqualTo(5);
        assertThat(stats.skipped()).isEqualTo("1 last line that is cut off");
    }

    @Test
    void theRecordersFirstFormatStillReads() throws IOException {
        assertThat(Traces.totals(Traces.read(Traces.copyResource("recorded-0.1.0.csv", folder))))
                .containsExactly(3L, 4204L, 4196L, 108L);
    }

    /// The file and the figures are both from version 0.1.0.
    @Test
    void aThreadedRecordingOfTheFirstReleaseGivesItsFigures() throws IOException {
        Path file = Traces.copyResource("recorded-threads-0.1.0.csv", folder);

        assertThat(CliRun.of("trace", "stats", file, "--json").successfulOut()).contains("""
                "format":"csv","allocations":15,"allocatedBytes":9179625,"peakLiveBytes":9171085,\
                "endLiveBytes":35,"operations":19,"arenas":6,"threads":5""");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            1e+05                    | 100000       | false
            2,400,000                | 2400000      | false
            1 500                    | 1500         | false
            2E6                      | 2000000      | false
            1.234560000000000000e+05 | 123456       | false
            1.23457E+11              | 123457000000 | true
            1,05E+06                 | 1050000      | true
            """)
    void numbersAreReadAsSpreadsheetsWriteThemAndARoundedOneWarns(String size, long bytes, boolean warns)
            throws IOException {
        TraceStats stats =
                Traces.read(Files.writeString(folder.resolve("trace"), "op;id;size\nalloc;a;" + size + "\n"));

        assertThat(stats.allocatedBytes()).isEqualTo(bytes);
        assertThat(stats.warnings()).hasSize(warns ? 1 : 0).allMatch(warning -> warning.contains("rounded"));
    }

    @Test
    void theRecorderWritesWhatThreadsAllocate() throws IOException {
        Path file = folder.resolve("trace.csv");
        try (TraceRecorder recorder = TraceRecorder.create(file);
                ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            recorder.wrap(Arena.global()).allocateFrom("four");
            for (int i = 0; i < 100; i++) {
                threads.execute(() -> {
                    Thread.currentThread().interrupt();
                    try (Arena arena = recorder.wrap(ElasticArena.ofConfined())) {
                        IntStream.range(0, 50).forEach(_ -> arena.allocate(10, 16));
                    }
                });
            }
        }
        TraceStats stats = Traces.read(file);

        assertThat(List.of(stats.allocations(), stats.allocatedBytes(), stats.endLiveBytes(), stats.threads()))
                .containsExactly(5001L, 50_005L, 5L, 101L);
    }

    @Test
    void aFullDiskStopsTheRecordingAndNotTheProgram() throws IOException {
        assumeTrue(Files.exists(Path.of("/dev/full")));
        TraceRecorder recorder = TraceRecorder.create(Path.of("/dev/full"));
        try (Arena arena = recorder.wrap(Arena.ofConfined())) {
            IntStream.range(0, 20_000).forEach(_ -> arena.allocate(1));
        }

        assertThatThrownBy(recorder::close).isInstanceOf(IOException.class).hasMessageContaining("incomplete");
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void randomRowsAgreeWithAMap(long seed) throws IOException {
        Random random = new Random(seed);
        Map<Integer, long[]> live = new HashMap<>();
        StringBuilder csv = new StringBuilder("operation,id,size,arena\n");
        long liveBytes = 0;
        long peakBytes = 0;
        for (int row = 0; row < 30_000; row++) {
            int id = random.nextInt(10_000);
            long arena = random.nextInt(20);
            long sizeBytes = random.nextInt(500);
            if (random.nextInt(500) == 0) {
                csv.append("close,,,").append(arena).append('\n');
                live.values().removeIf(block -> block[0] == arena);
                liveBytes = live.values().stream().mapToLong(block -> block[1]).sum();
            } else if (live.containsKey(id) && random.nextBoolean()) {
                csv.append("free,").append(id).append('\n');
                liveBytes -= live.remove(id)[1];
            } else {
                csv.append(live.containsKey(id) ? "re" : "")
                        .append("allocate,%d,%d,%d\n".formatted(id, sizeBytes, arena));
                long[] block = live.computeIfAbsent(id, _ -> new long[] {arena, 0});
                liveBytes += sizeBytes - block[1];
                block[1] = sizeBytes;
                peakBytes = Math.max(peakBytes, liveBytes);
            }
        }
        TraceStats stats = Traces.read(Files.writeString(folder.resolve("trace"), csv));

        assertThat(List.of(stats.peakLiveBytes(), stats.endLiveBytes())).containsExactly(peakBytes, liveBytes);
    }
}
