package dev.granule.tools.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import dev.granule.tools.Main;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// Small logs, with totals worked out by hand.
class LogFormatsTest {
    @TempDir
    Path folder;

    @Test
    void anArenaOfJdk17DiesAndItsAddressIsReused() throws IOException {
        TraceStats stats = read("""
                [0.1s][debug][metaspace] VsListNode @0x1 base 0x2 : ... committed 8192 additional words.
                [0.1s][trace][metaspace] Arena @0xa0 (non-class sm): requested 10 words.
                [0.1s][trace][metaspace] Arena @0xb0 (class sm): requested 5 words.
                [0.1s][trace][metaspace] Arena @0xa0 (non-class sm): deallocating 0x30, word size: 6.
                [0.1s][debug][metaspace] Arena @0xa0 (non-class sm): : dies.
                [0.1s][debug][metaspace] VsListNode @0x1 base 0x2 : ... uncommitted 4096 words.
                [0.1s][trace][metaspace] Arena @0xa0 (non-class sm): requested 2 words.
                [0.1s][trace][metaspace] Arena @0xa0 (non-class sm): requested 12""");

        assertThat(Traces.totals(stats)).containsExactly(3L, 136L, 120L, 56L);
        assertThat(stats.hotSpot()).isEqualTo(new TraceStats.Committed(65_536, 32_768));
        assertThat(stats.skipped()).isEqualTo("1 early deallocation, 1 last line that is cut off");
    }

    @Test
    void mtraceSkipsWhatFailedOrIsUnknown() throws IOException {
        TraceStats stats = read("""
                = Start
                @ ./my [odd] + prog:[0x1] + 0x10 0x20
                hello
                - 0x99
                @ [0x2] + (nil) 0xffffffffffffffff
                @ [0x2] ! 0x10 0xffffffff
                @ [0x2] < 0x10
                @ [0x2] > 0x50 0x40
                @ [0x2] + 0x70 0
                @ [0x2] + 0x90 0x1""");

        assertThat(Traces.totals(stats)).containsExactly(3L, 96L, 64L, 64L);
        assertThat(stats.skipped())
                .isEqualTo("2 failed allocations, 1 free of an unknown block, 1 line of other output,"
                        + " 1 last line that is cut off");
    }

    @Test
    void mtraceSurvivesALineTornAtTheEndOfItsBuffer() throws IOException {
        String whole = "= Start\n" + "@ [0x2] + 0x10 0x8\n@ [0x2] - 0x10\n".repeat(14) + "@ [0x2] + 0x10 0x8\n";

        assertThat(read(whole + "@ ./program:[0x150f]0 0x4\n").skipped()).startsWith("1 line torn by a forked child");

        TraceStats stats = read(whole + """
                @ ./program:[0x150f]0 0x4
                @ [0x2] + 0x564c59ea9fc0 0x10
                @ [0x2] + 0x564c59eaa010 0x459ec5670
                @ [0x2] + 0x564c69ef40c0 0x9f1fdc0
                @ [0x2] + 0x564c59e0x10
                @ [0x2] + 0x7f0000000010 0x100000
                """);
        assertThat(stats.peakLiveBytes()).isEqualTo(8 + 16 + (1 << 20));
        assertThat(stats.skipped()).startsWith("4 lines torn");
    }

    @Test
    void valgrindPairsEachResultWithItsCall() throws IOException {
        TraceStats stats = read("""
                ==7== Memcheck, a memory error detector
                --7-- REDIR: 0x4 (libc.so.6:malloc) redirected to 0x5 (malloc)
                --7-- malloc(10)--8-- malloc(99) = 0x500
                 = 0x100
                --7-- realloc(0x0,20)malloc(20) = 0x200
                --7-- realloc(0x200,0)free(0x200)
                --7--  = 0
                --7-- _ZnwmSt11align_val_t(size 256, al 128) = 0x300
                --7-- malloc_usable_size(0x300) = 256
                --7-- _ZdlPvmSt11align_val_t(0x300)
                --7-- malloc(1""");

        assertThat(Traces.totals(stats)).containsExactly(3L, 286L, 266L, 10L);
        assertThat(stats.skipped()).isEqualTo("1 call by another process, 1 last line that is cut off");
    }

    @Test
    void valgrindResultsOfProcessesThatWriteAtOnceAreToldApart() throws IOException {
        TraceStats stats = read("""
                ==7== Command: ./p
                --7-- malloc(1)--8-- malloc(99) = 0x100
                 = 0x500
                --7-- malloc(20)--8-- malloc(99) = 0x510
                 = 0x200
                --7-- realloc(0x0,300)--8-- free(0x500)
                malloc(300)--8-- realloc(0x510,0) = 0x300
                free(0x510)
                --8--  = 0
                --7-- free(0x100)
                --7-- realloc(0x200,4000) = 0x400
                --7-- free(0x300)
                """);

        assertThat(Traces.totals(stats)).containsExactly(4L, 4321L, 4300L, 4000L);
        assertThat(stats.skipped()).isEqualTo("4 calls by other processes");
    }

    @Test
    void valgrindBlocksAreAllFreedAfterAWrongGuess() throws IOException {
        TraceStats stats = read("""
                --7-- malloc(1)--8-- malloc(9) = 0x100
                 = 0x500
                --7-- malloc(20)--8-- malloc(9) = 0x100
                 = 0x200
                --7-- free(0x100)
                --7-- free(0x200)
                """);

        assertThat(stats.endLiveBytes()).isZero();
    }

    @Test
    void valgrindSwitchesThreadsInsideACallAndAnExecFreesEverything() throws IOException {
        TraceStats stats = read("""
                ==7== Command: sh
                --7-- malloc(5000) = 0x100
                ==7== Command: ./p
                --7-- calloc(1,2)calloc(15,2) = 0x100
                --7-- realloc(0x0,400)free(0x100)
                --7--  = 0x200
                --7-- malloc(400) = 0x300
                --7-- malloc_usable_size(0x0)free(0x200)
                """);

        assertThat(Traces.totals(stats)).containsExactly(4L, 5432L, 5000L, 400L);
        assertThat(stats.skipped()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "# operation,size,id\nallocate,64,1\n",
                "# id;operation;size\n1;allocate;64\n",
                "# operation,size,id\noperation,id,size\nallocate,1,64\n",
                "# op, size\nallocate,1,64\n"
            })
    void aCsvHeaderMayBeAComment(String text) throws IOException {
        assertThat(read(text).allocatedBytes()).isEqualTo(64);
    }

    @Test
    void csvNamesInALegacyCodePageAreNotTakenForEachOther() throws IOException {
        Path file = Files.writeString(folder.resolve("trace"), "allocate,1,8,\u00e9\nclose,,,\u00e8\n", ISO_8859_1);

        assertThat(CliRun.of("trace", "stats", file).err()).contains(":1: ", "save the file as UTF-8");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            = Start\\n@ [0x1] + 0x10 big\\n        | :2: expected a number, found 'big'
            = Start\\n@ [0x1] ? 0x10\\n            | :2: expected one of +-<>! and an address
            + 0x10 0x20000000000\\n                | :1: expected a block of at most 1 TiB
            --1-- malloc(x) = 0x10\\n              | :1: expected a number, found 'x) = 0x10'
            v 10400 3\\na 8 1\\n+ 1\\n             | :3: no 'a' line has defined allocation 1
            Arena @0x1 (class sm): requested x\\n  | :1: expected a number
            ==1== Memcheck\\n                      | : holds no allocation; record it with --trace-malloc=yes
            Dear diary\\n                          | :1: not a HotSpot metaspace log
            \\n                                    | : is empty
            """)
    void badInputGetsItsFileLineAndCause(String text, String message) throws IOException {
        Path file = Files.writeString(folder.resolve("trace"), text.translateEscapes());
        Outcome outcome = CliRun.of("trace", "stats", file);

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err()).startsWith("granule: " + file + message).hasLineCount(1);
    }

    @Test
    void aCompressedFileThatIsCutOffEarlyIsNotCalledEmpty() throws IOException {
        Path file = Files.write(folder.resolve("trace"), new byte[] {0x1F, (byte) 0x8B, 8, 0, 0, 0, 0, 0, 0, 3});

        assertThat(CliRun.of("trace", "stats", file).err()).contains("cut off before its first line");
    }

    @Test
    void gzipOnStandardInputGivesJsonAndOneWarning() throws IOException {
        Path file = folder.resolve("trace");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
            out.write("+ 0x10 0x20\n- 0x1\n- 0x2\n".getBytes(UTF_8));
        }
        Outcome outcome =
                Outcome.of(new ProcessBuilder(ChildJvm.command(List.of(), Main.class, "trace", "stats", "-", "--json"))
                        .redirectInput(file.toFile()));

        assertThat(outcome.successfulOut())
                .contains("\"allocations\":1,\"allocatedBytes\":32,\"peakLiveBytes\":32,\"endLiveBytes\":32");
        assertThat(outcome.err().strip())
                .isEqualTo("granule: warning: standard input: skipped 2 frees of unknown blocks");
    }

    private TraceStats read(String text) throws IOException {
        return Traces.read(Files.writeString(folder.resolve("trace"), text));
    }
}
