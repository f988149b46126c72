package dev.granule.tools.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TextInputTest {
    private static final List<String> MANY_LINES =
            IntStream.range(0, 60_000).mapToObj(i -> "line " + i).toList();

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
    void readsEachEncodingWithAndWithoutItsMark(String charset) throws IOException {
        for (String mark : List.of("", "\uFEFF")) {
            byte[] bytes = (mark + "größe\r\n\nb\rc").getBytes(Charset.forName(charset));
            assertThat(lines(TextInput.open(file(bytes)))).containsExactly("größe", "", "b", "c");
            assertThat(lines(TextInput.open(file(gzip(bytes))))).containsExactly("größe", "", "b", "c");
        }
    }

    @Test
    void linesSurviveTheEdgesOfTheBuffer() throws IOException {
        byte[] bytes = String.join("\r\n", MANY_LINES).getBytes(UTF_8);
        assertThat(lines(TextInput.open(file(bytes)))).isEqualTo(MANY_LINES);
    }

    @Test
    void readsGzipFilesThatWereJoined() throws IOException {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        joined.write(gzip("a\n".getBytes(UTF_8)));
        joined.write(gzip("b\n".getBytes(UTF_8)));
        assertThat(lines(TextInput.open(file(joined.toByteArray())))).containsExactly("a", "b");
    }

    @Test
    void peekingConsumesNothing() throws IOException {
        try (TextInput input = TextInput.open(file("ab\ncd".getBytes(UTF_8)))) {
            assertThat(input.peek(4)).isEqualTo("ab\nc");
            assertThat(input.readLine()).isEqualTo("ab");
            assertThat(input.lineEnded()).isTrue();
            assertThat(input.readAllAsString()).isEqualTo("cd");
            assertThat(input.endedInsideLine()).isTrue();
        }
    }

    @Test
    void onlyALogMayBeCutOff() throws IOException {
        byte[] whole = gzip(String.join("\n", MANY_LINES).getBytes(UTF_8));
        Path half = file(Arrays.copyOf(whole, whole.length / 2));
        assertThatThrownBy(() -> lines(TextInput.open(half))).hasMessage(half + ": the compressed data is cut off");
        TextInput log = TextInput.openLog(half);
        assertThat(lines(log)).hasSizeBetween(20_000, 40_000);
        assertThat(log.isCutOff()).isTrue();
    }

    @Test
    void onlyALogMayHoldBytesThatAreNotText() throws IOException {
        Path latin = file("größe\n".getBytes(ISO_8859_1));
        assertThatThrownBy(() -> lines(TextInput.open(latin)))
                .hasMessageContaining(latin + ": line 1, column 3: is not valid UTF-8");
        assertThat(lines(TextInput.openLog(latin))).containsExactly("gr\uFFFD\uFFFDe");
    }

    @Test
    void refusesAnEndlessLineAndAFolder() throws IOException {
        Path endless = file(gzip(("a\n" + "x".repeat(17 << 20)).getBytes(UTF_8)));
        assertThatThrownBy(() -> lines(TextInput.open(endless))).hasMessageContaining(":2: the line is longer than");
        assertThatThrownBy(() -> TextInput.open(folder)).hasMessageContaining("is a folder");
    }

    private Path file(byte[] bytes) throws IOException {
        return Files.write(Files.createTempFile(folder, "input", ""), bytes);
    }

    private static byte[] gzip(byte[] bytes) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(packed)) {
            out.write(bytes);
        }
        return packed.toByteArray();
    }

    private static List<String> lines(TextInput input) throws IOException {
        try (input) {
            List<String> lines = new ArrayList<>();
            for (String line = input.readLine(); line != null; line = input.readLine()) {
                lines.add(line);
            }
            return lines;
        }
    }
}
