package dev.granule.tools.jit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.NeedsCodeCache;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@NeedsCodeCache
class RunCommandTest {
    @TempDir
    static Path folder;

    private static Path sample;

    @BeforeAll
    static void compile() throws Exception {
        sample = Javac.compile(folder, "a/b/Sample", """
                package a.b;
                public class Sample {
                    static int counter;
                    static class Point { int x; }
                    static class Helper { static int one() { return 1; } }
                    public static void main(String[] words) { System.out.println(fib(10)); }
                    static int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
                    static long twice(long n) { return 2 * n; }
                    static int twice(int n) { return 2 * n; }
                    static boolean not(boolean b) { return !b; }
                    static int divide(int a, int b) { return a / b; }
                    static int endless(int n) { return endless(n + 1) + 1; }
                    static int chain(int n) { return fib(n) + twice(n) + divide(n, 2) + Helper.one(); }
                    static int field() { return counter; }
                    static int array() { return new int[1].length; }
                    static int floating(int n) { return (int) (n * 0.5); }
                    static int text() { return "abc".length(); }
                    static int point() { return new Point().hashCode(); }
                    static int same() { return new Sample() == new Sample() ? 1 : 0; }
                    static int caught(int n) { try { return 1 / n; } catch (ArithmeticException e) { return 0; } }
                    static long clock() { return System.nanoTime(); }
                }
                """);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            fib 32 --cache-size 16k     | 2178309
            fib 20 --threads 4          | 6765
            twice(J) 3_000_000_000L     | 6000000000
            twice(I)I 0x7fffffff        | -2
            divide -2147483648 -1       | -2147483648
            not false                   | true
            chain 10                    | 81
            """)
    void printsTheResultAndThenStatistics(String words, String result) {
        String out = run(sample, words).successfulOut();
        assertThat(out.lines().findFirst()).contains(result);
        assertThat(out).contains("eviction cycles  0");
    }

    @Test
    void logsAndTracesEvictions() {
        Outcome outcome = run(sample, "chain 10 --cache-size 512 --log --trace --include Stats_.*|Dump");
        assertThat(outcome.successfulOut())
                .startsWith("81")
                .contains("cycle 1 Stats_Cycle")
                .doesNotContain("Dump");
        assertThat(outcome.err())
                .contains("cycle 1 Stats_Cycle", "cycle 1 Dump")
                .doesNotContain("Move_");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            field                     | a.b.Sample.field(), line 14: the bytecode getstatic is not supported
            array                     | the bytecode newarray is not supported
            floating 1                | the bytecode i2d is not supported
            text                      | the bytecode ldc of a string is not supported
            point                     | only classes without fields
            same                      | the bytecode if_acmpne is not supported
            caught 0                  | exception handlers
            clock                     | java.lang.System.nanoTime(): it is native
            divide 1 0                | threw java.lang.ArithmeticException: / by zero
            endless 0                 | threw java.lang.StackOverflowError
            chain 10 --cache-size 100 | raise --cache-size
            fob 1                     | no static method fob; there are: a.b.Sample.main(String[]), a.b.Sample.fib(int)
            fib                       | the number of arguments, 0, does not fit a.b.Sample.fib(int)
            fib 2147483648            | '2147483648' is not a value of type int
            fib 1.5                   | '1.5' is not a value of type int
            twice 1                   | name one of 'twice(J)J', 'twice(I)I'
            main x                    | only integers and boolean can be passed
            """)
    void explainsInOneLine(String words, String message) {
        assertRefused(run(sample, words), message);
    }

    @ParameterizedTest
    @CsvSource({
        "--threads 0",
        "--cache-size 1",
        "--cache-size 2g",
        "--include (",
        "--exclude Nothing",
        "--promote-after 0"
    })
    void badOptionsAreBadUsage(String option) {
        assertThat(run(sample, "fib 1 " + option).exitCode()).isEqualTo(2);
    }

    @Test
    void explainsFilesThatItCannotUse(@TempDir Path scratch) throws Exception {
        assertRefused(run(folder.resolve("Sample.java"), "fib 1"), "not a class file");
        assertRefused(run(scratch.resolve("Missing.class"), "fib 1"), "no such file");
        assertRefused(run(scratch, "fib 1"), "a folder");
        Path alone = Files.copy(sample, scratch.resolve("Renamed.class"));
        assertThat(run(alone, "fib 10").successfulOut()).startsWith("55");
        assertRefused(run(alone, "chain 1"), "class a.b.Sample$Helper is not at");
    }

    @Test
    void everyTruncationIsRefused(@TempDir Path scratch) throws Exception {
        byte[] bytes = Files.readAllBytes(sample);
        for (int length = 0; length < bytes.length; length += 97) {
            Path cut = Files.write(scratch.resolve("Cut.class"), Arrays.copyOf(bytes, length));
            assertRefused(run(cut, "fib 1"), "class file");
        }
    }

    @Test
    void aDamagedNameIsRefused(@TempDir Path scratch) throws Exception {
        byte[] bytes = Files.readAllBytes(sample);
        bytes[new String(bytes, StandardCharsets.ISO_8859_1).indexOf("java/lang/Object")] = (byte) 0xFF;
        assertRefused(run(Files.write(scratch.resolve("Bad.class"), bytes), "fib 1"), "cannot read the class file");
    }

    private static void assertRefused(Outcome outcome, String message) {
        assertThat(outcome.err()).hasLineCount(1).contains(message);
        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.out()).isEmpty();
    }

    private static Outcome run(Path classFile, String words) {
        return CliRun.of(Stream.concat(Stream.of("run", classFile), Stream.of(words.split(" ")))
                .toArray());
    }
}
