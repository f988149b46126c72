package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Slot;
import dev.granule.archive.mapping.ArchiveFile;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@SuppressWarnings("JavaUtilDate")
class LookupTest extends WithArchives {
    record Point(int x, String label, LocalDate day) {}

    record Left(int id) {}

    record Right(int id) {}

    @ParameterizedTest
    @ValueSource(ints = {1, 300})
    void everyKindOfKeyIsFoundAmongOthers(int count) throws IOException {
        List<IntFunction<Object>> kinds = List.of(
                i -> "key " + i,
                i -> "ключ " + i,
                i -> (long) i << 20,
                i -> new UUID(-31L * i, Long.reverse(i)),
                i -> LocalDate.ofEpochDay(i),
                i -> new Date(i),
                i -> new byte[] {(byte) i, (byte) (i >> 8)},
                i -> new Point(i, i % 2 == 0 ? null : "p", LocalDate.EPOCH),
                i -> List.of(i, 0.5),
                i -> BigInteger.valueOf(i + 1).shiftLeft(70),
                i -> new BigDecimal(i + ".50"));
        Map<Object, String> map = new LinkedHashMap<>();
        map.put(null, "null");
        map.put(DayOfWeek.MONDAY, "enum");
        map.put(new int[1], "not indexed");
        for (int kind = 0; kind < kinds.size(); kind++) {
            for (int i = 0; i < count; i++) {
                map.put(kinds.get(kind).apply(i), kind + "/" + i);
            }
        }
        ArchiveValue stored = archiveOf(map).root();

        for (int kind = 0; kind < kinds.size(); kind++) {
            for (int i = 0; i < 2 * count; i++) {
                assertThat(stored.findKey(kinds.get(kind).apply(i))
                                .map(ArchiveValue::asString)
                                .orElse(null))
                        .isEqualTo(i < count ? kind + "/" + i : null);
            }
        }
        assertThat(stored.get("MONDAY").asString()).isEqualTo("enum");
        assertThat(stored.get(new UUID(0, 0).toString()).asString()).isEqualTo("3/0");
        assertThatIllegalArgumentException().isThrownBy(() -> stored.findKey(new int[1]));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 50})
    void ofKeysThatReadTheSameTheOneOfTheSoughtClassIsFound(int padding) throws IOException {
        Map<Object, Integer> map = new LinkedHashMap<>();
        List<Object> keys = List.of(DayOfWeek.MONDAY, "MONDAY", 1, 1L, new Left(1), new Right(1));
        keys.forEach(key -> map.put(key, map.size()));
        IntStream.range(0, padding).forEach(i -> map.put("padding " + i, -1));
        ArchiveValue stored = archiveOf(map).root();

        assertThat(keys.stream().map(key -> stored.findKey(key).orElseThrow().asInt()))
                .containsExactly(0, 1, 2, 3, 4, 5);
        assertThat(stored.get("MONDAY").asInt()).isOne();
    }

    @Test
    @Timeout(20)
    void keysThatCollideOnPurposeCostALogarithm() throws IOException {
        // "Aa" and "BB" have the same hash code. A linear search would compare half a billion pairs of keys.
        List<String> keys = IntStream.range(0, 1 << 15)
                .mapToObj(i ->
                        Integer.toBinaryString(i | 1 << 15).replace("0", "Aa").replace("1", "BB"))
                .toList();
        ArchiveValue set =
                archiveOf(new LinkedHashSet<>(keys.subList(1, keys.size()))).root();

        assertThat(keys.stream().filter(key -> set.find(key).isEmpty())).containsExactly(keys.getFirst());
    }

    @Test
    void aCaseInsensitiveMapFindsItsKeysInPlace() throws IOException {
        for (Comparator<String> order :
                List.of(String.CASE_INSENSITIVE_ORDER, String.CASE_INSENSITIVE_ORDER.reversed())) {
            Map<String, Integer> map = new TreeMap<>(order);
            IntStream.range(0, 30).forEach(i -> map.put("Host" + i, i));
            for (ArchiveValue stored :
                    archiveOf(List.of(map, Collections.unmodifiableMap(map))).root()) {
                IntStream.range(0, 30)
                        .forEach(i -> assertThat(stored.get("hOST" + i).asInt()).isEqualTo(i));
                assertThat(stored.find("host")).isEmpty();
            }
        }
    }

    @Test
    void verifyCatchesAnyChangeToAHashTable() throws IOException {
        Path file = written(IntStream.range(0, 17).boxed().collect(Collectors.toMap(i -> "k" + i, i -> i)));
        long table;
        long words;
        try (Arena arena = Arena.ofConfined()) {
            Image image = ArchiveFile.map(file, arena, Archive.FAILURES).image();
            long note = Note.after(image, image.keysOf(image.offsetOf(image.root())), BuiltIns.SET);
            table = image.offsetOf(Note.Detail.TABLE.read(image, note));
            words = image.length(table, Slot.LONG);
        }
        byte[] good = Files.readAllBytes(file);

        assertThat(words).isGreaterThanOrEqualTo(34);
        for (int at = (int) table + 8; at < table + 8 + 8 * words; at += 12) {
            byte[] bytes = good.clone();
            bytes[at] ^= 1;
            try (Arena arena = Arena.ofConfined()) {
                ArchiveFile damaged =
                        ArchiveFile.map(Files.write(file, ArchiveFuzzer.withChecksums(bytes)), arena, Archive.FAILURES);
                assertThatThrownBy(() -> damaged.verify(_ -> {})).hasMessageContaining("hash table");
            }
        }
    }
}
