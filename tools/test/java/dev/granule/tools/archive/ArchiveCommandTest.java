package dev.granule.tools.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveWriter;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import dev.granule.tools.Main;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ArchiveCommandTest {
    private static final String DOCUMENT =
            "{\"z\":[1,-9223372036854775809,0.1,1.10,-0.0,1E+400,0.1000000000000000000001],"
                    + "\"a/b~\":{\"\":null,\"7\":true},\"text\":\"größe 😀 \\ud800 \\\"\\n\\u0000\",\"empty\":[{},[]]}";

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void jsonComesBackAsItWas(String charset) throws IOException {
        byte[] clean = Files.readAllBytes(pack("clean.json", DOCUMENT.getBytes(UTF_8)));
        Path archive = pack("marked.json", ("\uFEFF" + DOCUMENT + "\r\n").getBytes(Charset.forName(charset)));

        assertThat(get(archive, "")).isEqualTo(DOCUMENT);
        assertThat(Files.readAllBytes(archive)).isEqualTo(clean);
        assertThat(CliRun.of("archive", "verify", archive).successfulOut()).contains("OK");
    }

    @Test
    void pointersLeadToValuesOrSayWhereTheyEnd() throws IOException {
        Path archive = pack("in.json", DOCUMENT.getBytes(UTF_8));

        assertThat(get(archive, "/z/3")).isEqualTo("1.10");
        assertThat(get(archive, "/a~1b~0/7")).isEqualTo("true");
        assertThat(get(archive, "/a~1b~0/")).isEqualTo("null");
        assertThat(CliRun.of("archive", "get", archive, "/z/7/x").err())
                .contains("nothing at /z/7: /z is a java.util.List of size 7");
        assertThat(CliRun.of("archive", "get", archive, "z").exitCode()).isEqualTo(2);
    }

    @Test
    void linesBecomeAListAndTheLastDuplicateWins() throws IOException {
        assertThat(get(pack("in.json", "{\"a\":1,\"b\":2,\"a\":3}\n\n{\"a\":4,\"b\":5}\n6".getBytes(UTF_8)), ""))
                .isEqualTo("[{\"a\":3,\"b\":2},{\"a\":4,\"b\":5},6]");
        assertThat(get(pack("one.jsonl", "{}\n".getBytes(UTF_8)), "")).isEqualTo("[{}]");
    }

    @Test
    void nestingAndIntegersWorkUpToTheirLimits() throws IOException {
        String deep = "[".repeat(JsonPacker.MAX_DEPTH) + "9".repeat(20_000) + "]".repeat(JsonPacker.MAX_DEPTH);

        assertThat(get(pack("deep.json", deep.getBytes(UTF_8)), "")).isEqualTo(deep);
        Path deeper = Files.writeString(folder.resolve("deeper.json"), "[" + deep + "]");
        assertThat(CliRun.of("archive", "pack", deeper, folder.resolve("out")).err())
                .contains("column 10001", "limit of 10000");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {\\n "a": tru\\n}    | line 2, column 7: Unrecognized token 'tru'
            [1,\\n2              | line 2, column 2: Unexpected end-of-input
            [1] ]                | line 1, column 5: Unexpected close marker
            [1e99999999999]      | line 1, column 2: the exponent
            \\s                  | line 1, column 2: there is no JSON value
            """)
    void badJsonGetsItsPlaceAndLeavesTheOldArchive(String json, String message) throws IOException {
        Path archive = pack("good.json", "1".getBytes(UTF_8));
        Path bad = Files.writeString(folder.resolve("bad.json"), json.translateEscapes());
        Outcome outcome = CliRun.of("archive", "pack", bad, archive);

        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err())
                .startsWith("granule: " + bad + ": " + message)
                .hasLineCount(1)
                .doesNotContain("`");
        assertThat(get(archive, "")).isEqualTo("1");
    }

    @Test
    void javaObjectsPrintAndACycleIsMarked() throws IOException {
        record Item(Map<DayOfWeek, Double> byDay, Map<List<Integer>, Character> byList, List<Object> children) {}
        Item item = new Item(Map.of(DayOfWeek.MONDAY, Double.NaN), Map.of(List.of(1), 'c'), new ArrayList<>());
        item.children().add(item);
        Path archive = folder.resolve("java.granule");
        ArchiveWriter.write(archive, item);
        Outcome outcome = CliRun.of("archive", "get", archive);

        assertThat(outcome.successfulOut().strip())
                .isEqualTo("{\"byDay\":{\"MONDAY\":\"NaN\"},\"byList\":[[[1],\"c\"]],\"children\":[{\"$cycle\":2}]}");
        assertThat(outcome.err()).contains("met a cycle");
        assertThat(get(archive, "/children/0/byDay/MONDAY")).isEqualTo("\"NaN\"");
    }

    @Test
    void infoAccountsForEveryByte() throws IOException {
        Path archive = folder.resolve("java.granule");
        ArchiveWriter.write(archive, new ArrayList<>(List.of(new byte[600_000], new byte[600_000])));

        // The first block has the list and one array.
        assertThat(CliRun.of("archive", "info", archive).successfulOut())
                .contains("fillers 448,544 bytes")
                .containsPattern("closed +2 +0x\\w+00000 +65,536 +1,648,584")
                .containsPattern("1,200,016 +2  byte\\[]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"get", "info", "verify"})
    void aForeignFileIsBadInput(String command) throws IOException {
        Path file = Files.writeString(folder.resolve("notes"), "not an archive at all");

        assertThat(CliRun.of("archive", command, file).err())
                .startsWith("granule: " + file + ": not a Granule archive");
        assertThat(CliRun.of("archive", command, folder.resolve("absent")).exitCode())
                .isEqualTo(1);
    }

    @Test
    void aFileOfAnotherKindIsReplacedOnlyByForce() throws IOException {
        Path first = Files.writeString(folder.resolve("a.json"), "1");
        Path second = Files.writeString(folder.resolve("b.json"), "2");

        Outcome refused = CliRun.of("archive", "pack", first, second);
        assertThat(refused.exitCode()).isEqualTo(1);
        assertThat(refused.err()).contains("b.json: exists and is not an archive", "--force");
        assertThat(second).hasContent("2");

        CliRun.of("archive", "pack", "--force", first, second).successfulOut();
        CliRun.of("archive", "pack", first, second).successfulOut();
        CliRun.of("archive", "pack", first, Files.createFile(folder.resolve("empty")))
                .successfulOut();
        assertThat(get(second, "")).isEqualTo("1");
        assertThat(CliRun.of("archive", "pack", first, "-").err()).contains("cannot go to standard output");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            {"a":1}{"a":2}{"a":3}               | [{"a":1},{"a":2},{"a":3}]
            {"loss":[0.5,NaN,Infinity,-Infinity]} | {"loss":[0.5,"NaN","Infinity","-Infinity"]}
            {"\\ud83d":1}                       | {"\\ud83d":1}
            {"\\\\ud83d\\ud83d\\ude00\\ude00":1}   | {"\\\\ud83d😀\\ude00":1}
            """)
    void whatOtherToolsWriteIsRead(String json, String printed) throws IOException {
        assertThat(get(pack("in.json", json.getBytes(UTF_8)), "")).isEqualTo(printed);
    }

    @Test
    void anEmptyInputIsWarnedOf() throws IOException {
        Outcome outcome =
                CliRun.of("archive", "pack", Files.createFile(folder.resolve("in.jsonl")), folder.resolve("out"));

        assertThat(outcome.err()).contains("warning", "no rows");
        assertThat(get(folder.resolve("out"), "")).isEqualTo("[]");
    }

    @ParameterizedTest
    @ValueSource(strings = {"%s\n%s\n", "[%s,%s]"})
    void aKeyMakesRowsIntoATable(String layout) throws IOException {
        record Row(List<String> ids, double price) {}
        String first = "{\"ids\":[\"x\",\"größe\"],\"price\":12.55}";
        Path in =
                Files.writeString(folder.resolve("in"), layout.formatted(first, "{\"price\":12.50,\"ids\":[\"y\",7]}"));
        Path out = folder.resolve("out");

        CliRun.of("archive", "pack", "--key", "/ids/1", in, out).successfulOut();

        assertThat(get(out, "/7/price")).isEqualTo("12.50");
        assertThat(get(out, "#/gr%C3%B6%C3%9Fe")).isEqualTo(first);
        try (Archive archive = Archive.open(out)) {
            archive.verify();
            assertThat(archive.root().get("größe").materialize(Row.class))
                    .isEqualTo(new Row(List.of("x", "größe"), 12.55));
        }
        assertThat(CliRun.of("archive", "pack", "--key", "/price", in, out).err())
                .contains("line 1: row 1 has no string or 64-bit integer at /price");
        Files.writeString(in, layout.formatted(first, first));
        assertThat(CliRun.of("archive", "pack", "--key", "/ids/0", in, out).err())
                .contains("rows 1 and 2 have the same key \"x\"");
    }

    @ParameterizedTest
    @ValueSource(ints = {30, 9000})
    void aLargeObjectKeepsTheFirstPlaceAndTheLastValueOfAKey(int size) throws IOException {
        String members =
                IntStream.range(1, size).mapToObj(i -> "\"k" + i + "\":" + i).collect(Collectors.joining(","));
        Path archive = pack("in.json", ("{\"k0\":1," + members + ",\"k0\":2,\"k0\":3}").getBytes(UTF_8));

        assertThat(get(archive, "")).isEqualTo("{\"k0\":3," + members + "}");
        assertThat(get(archive, "/k29")).isEqualTo("29");
        CliRun.of("archive", "verify", archive).successfulOut();
    }

    @Test
    void keysThatAreNotStringsAreFoundByTheirText() throws IOException {
        Path archive = folder.resolve("keys");
        ArchiveWriter.write(archive, Map.of(true, 1, 0.1f, 2, new BigDecimal("1.50"), 3, Long.MIN_VALUE, 4));

        assertThat(Stream.of("/true", "/0.1", "/1.50", "/" + Long.MIN_VALUE).map(pointer -> get(archive, pointer)))
                .containsExactly("1", "2", "3", "4");
    }

    @Test
    void runningOutOfHeapEndsInOneLine() throws IOException {
        Path in = Files.writeString(folder.resolve("in.json"), '"' + "x".repeat(20 << 20) + '"');

        Outcome outcome =
                ChildJvm.run(List.of("-Xmx24m"), Main.class, "archive", "pack", in.toString(), in + ".granule");

        assertThat(outcome.exitCode()).isOne();
        assertThat(outcome.err())
                .contains("too large for the Java heap", "-Xmx")
                .hasLineCount(1);
        assertThat(folder.toFile().list()).hasSize(1);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aPointerThatTheLocaleCannotDecodeGetsAHint() {
        List<String> command =
                new ArrayList<>(List.of("sh", "-c", "LC_ALL=C exec \"$@\" \"$(printf '/\\303\\266')\"", "sh"));
        command.addAll(ChildJvm.command(List.of(), Main.class, "archive", "get", "any"));

        assertThat(Outcome.of(new ProcessBuilder(command)).err()).contains("locale's encoding", "LC_ALL=C.UTF-8");
    }

    private Path pack(String name, byte[] json) throws IOException {
        Path archive = folder.resolve(name + ".granule");
        CliRun.of("archive", "pack", Files.write(folder.resolve(name), json), archive)
                .successfulOut();
        return archive;
    }

    private static String get(Path archive, String pointer) {
        return CliRun.of("archive", "get", archive, pointer).successfulOut().strip();
    }
}
