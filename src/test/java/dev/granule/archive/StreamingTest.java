package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class StreamingTest extends WithArchives {
    private static final ArchiveWriter WRITER = ArchiveWriter.builder().build();

    record Row(long id, String text, DayOfWeek day, Samples.City city) {}

    private static final Samples.City OSLO = new Samples.City("Oslo", 1);

    /// Writes as many rows as it is told, and prints its peak resident memory.
    static final class Table {
        public static void main(String[] arguments) throws IOException {
            WRITER.writeMapTo(Path.of(arguments[0]), rows(Integer.parseInt(arguments[1])));
            System.out.println(Kernel.status("VmHWM") * 1024);
        }
    }

    private static Iterator<Map.Entry<String, Row>> rows(int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> Map.entry("key " + i, row(i)))
                .iterator();
    }

    private static Row row(int i) {
        return new Row(i, "text " + i % 1000, DayOfWeek.of(1 + i % 7), OSLO);
    }

    @Test
    void aMapOfManyBlocksHasAllItsRowsAndTheSameBytesEachTime() throws IOException {
        Path file = newFile();
        Path again = newFile();
        WRITER.writeMapTo(file, rows(300_000));
        WRITER.writeMapTo(again, rows(300_000));
        ArchiveValue map = kept(Archive.open(file)).root();

        assertThat(Files.mismatch(file, again)).isEqualTo(-1);
        assertThat(folder.toFile().list()).hasSize(2);
        assertThat(IntStream.range(0, 310_000)
                        .filter(i -> map.find("key " + i)
                                .map(row -> row.get("id").asInt() == i)
                                .orElse(false))
                        .count())
                .isEqualTo(map.size())
                .isEqualTo(300_000);
        assertThat(map.valueAt(299_999).materialize(Row.class)).isEqualTo(row(299_999));
    }

    @Test
    void valuesAreSharedBetweenElementsAndObjectsAreCopied() throws IOException {
        Path file = newFile();
        List<Object> reused = new ArrayList<>();
        WRITER.writeListTo(
                file,
                IntStream.range(0, 3)
                        .mapToObj(i -> {
                            reused.add(row(7000 * i));
                            return reused;
                        })
                        .iterator());
        ArchiveValue list = kept(Archive.map(file)).root();
        ArchiveValue first = list.get(0).get(0);
        ArchiveValue last = list.get(2).get(2);

        assertThat(list.stream().map(ArchiveValue::size)).containsExactly(1, 2, 3);
        assertThat(last.get("text").reference()).isEqualTo(first.get("text").reference());
        assertThat(last.get("day").reference()).isEqualTo(first.get("day").reference());
        assertThat(last.get("city").reference())
                .isEqualTo(list.get(2).get(0).get("city").reference())
                .isNotEqualTo(first.get("city").reference());
    }

    @Test
    void largeElementsAndEmptyStreamsWork() throws IOException {
        Path file = newFile();
        WRITER.writeListTo(
                file,
                IntStream.range(0, 12)
                        .mapToObj(i -> List.of(new byte[300_000 * i], i))
                        .iterator());
        assertThat(kept(Archive.open(file)).root().stream()
                        .map(pair -> pair.get(0).size() / 300_000 - pair.get(1).asInt()))
                .hasSize(12)
                .containsOnly(0);

        WRITER.writeMapTo(file, Collections.emptyIterator());
        assertThat(kept(Archive.open(file)).root().find("any")).isEmpty();
    }

    @Test
    void aFailureLeavesTheOldFileAndNothingElse() throws IOException {
        Path file = written("old");
        UncheckedIOException fromSource = new UncheckedIOException(new IOException("the source failed"));
        Stream<Map.Entry<String, Integer>> twice = Stream.of("a", "b", "a").map(key -> Map.entry(key, 1));

        assertThatThrownBy(() -> WRITER.writeMapTo(file, twice.iterator()))
                .hasMessageContaining("entries 0 and 2 have the same key: a");
        assertThatThrownBy(() -> WRITER.writeMapTo(
                        file, Arrays.asList(Map.entry(1, 1), null).iterator()))
                .hasMessageContaining("entry 1 is null");
        assertThatThrownBy(() ->
                        WRITER.writeMapTo(file, Map.of(new int[1], 1).entrySet().iterator()))
                .hasMessageContaining("root.keys[0]: a key of");
        assertThatThrownBy(() -> WRITER.writeMapTo(
                        file,
                        Map.of("k", List.of(Thread.currentThread())).entrySet().iterator()))
                .hasMessageContaining("root[k][0]");
        assertThatThrownBy(() -> WRITER.writeListTo(
                        file,
                        Stream.generate(() -> {
                                    throw fromSource;
                                })
                                .iterator()))
                .isSameAs(fromSource);
        assertThat(kept(Archive.open(file)).root().asString()).isEqualTo("old");
        assertThat(folder.toFile().list()).hasSize(1);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void runningOutOfSpaceIsAnIoExceptionThatLeavesTheOldFile() throws IOException {
        Path file = written("old");
        List<String> command = new ArrayList<>(List.of("sh", "-c", "ulimit -f 2000; exec \"$@\"", "sh"));
        command.addAll(ChildJvm.command(List.of(), Table.class, file.toString(), "1000000"));

        assertThat(Outcome.of(new ProcessBuilder(command)).err())
                .contains("\" java.nio.file.FileSystemException: " + file + ": File too large");
        assertThat(kept(Archive.open(file)).root().asString()).isEqualTo("old");
        assertThat(folder.toFile().list()).hasSize(1);
    }

    @Test
    @Tag("long")
    @EnabledOnOs(OS.LINUX)
    void aTableTakesLessThanHalfItsSizeInMemory() throws IOException {
        Path file = newFile();

        long residentBytes = Long.parseLong(ChildJvm.run(List.of("-Xmx48m"), Table.class, file.toString(), "3000000")
                .successfulOut()
                .strip());

        assertThat(residentBytes).isLessThan(Files.size(file) / 2);
        assertThat(kept(Archive.open(file)).root().get("key 2999999").get("id").asInt())
                .isEqualTo(2_999_999);
    }
}
