package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.archive.Samples.Animal;
import dev.granule.archive.Samples.Bird;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("contract")
class ReadInPlaceTest extends WithArchives {
    @Test
    void everyKindOfValueReads() throws IOException {
        ArchiveValue root = archiveOf(Samples.everything()).root();
        ArchiveValue person = root.get("model").get("people").get(3);
        ArchiveValue primitives = root.get("primitives");

        assertThat(person.fieldNames()).containsExactly("id", "name", "score", "city", "marks");
        assertThat(person.get("city").get("name").asString()).isEqualTo("東京");
        assertThat(person.get("score").asDouble()).isEqualTo(0.75);
        assertThat(person.get("marks").get(1).asLong()).isEqualTo(-3);
        assertThat(primitives.get("z").asBoolean()).isTrue();
        assertThat(primitives.get("c").asString()).isEqualTo("\uFFFE");
        assertThat(primitives.get("j").asLong()).isEqualTo(Long.MIN_VALUE);
        assertThat(root.get("values").get(0).isNull()).isTrue();
        assertThat(root.get("values").get(13).asNumber()).isEqualTo(new BigDecimal("1.10"));
        assertThat(root.get("byName").get("b").asString()).isEqualTo("GREEN");
        assertThat(root.get("byNumber").get(1L << 40).asString()).isEqualTo("large");
        assertThat(root.get("sorted").find("y")).isPresent();
        assertThat(archiveOf(null).root().isNull()).isTrue();
    }

    @Test
    void valuesPrintAndIterate() throws IOException {
        Archive archive =
                archiveOf(List.of(Samples.people(1), Map.of("k", 1L << 40), Samples.ring(1), new byte[1 << 20]));
        ArchiveValue root = archive.root();

        assertThat(root.get(0))
                .hasToString(
                        "Model[people=[Person[id=0, name=person 0, score=0.0, city=City[name=Oslo, population=700000], marks=[0, 0]]]]");
        assertThat(root.toString())
                .contains("{k=1099511627776}", "next=...")
                .endsWith("0, ...]]")
                .hasSizeLessThan(1100);
        assertThat(root.get(1).iterator().next().asLong()).isEqualTo(1L << 40);
        assertThatThrownBy(() -> root.get(1).get("k").asInt()).hasMessageContaining("fits in an int");
        archive.close();
        assertThat(root.toString()).contains("closed");
    }

    @Test
    void askingForWhatIsNotThereSaysWhatIs() throws IOException {
        ArchiveValue root = archiveOf(Samples.everything()).root();

        assertThatThrownBy(() -> root.get("nothing")).hasMessageContaining("Everything has no \"nothing\"");
        assertThatThrownBy(() -> root.get("values").get(-1)).hasMessageContaining("has no [-1]");
        assertThatThrownBy(() -> root.get("values").asString()).hasMessage("expected a string, found java.util.List");
        assertThatThrownBy(() -> root.get("values").get(12).asLong()).hasMessageContaining("fits in a long");
    }

    @Test
    void sharingIsKeptAndEqualStringsAreStoredOnce() throws IOException {
        int[] shared = {1};
        ArchiveValue root = archiveOf(List.of(shared, shared, new int[] {1}, "text", "TEXT".toLowerCase(Locale.ROOT)))
                .root();

        assertThat(root.get(0).reference())
                .isEqualTo(root.get(1).reference())
                .isNotEqualTo(root.get(2).reference());
        assertThat(root.get(3).reference()).isEqualTo(root.get(4).reference());
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2})
    void mapsAgreeWithTheirOriginals(long seed) throws IOException {
        Random random = new Random(seed);
        Map<Object, Integer> map = new LinkedHashMap<>();
        for (int i = 0; i < 20_000; i++) {
            map.put(random.nextBoolean() ? (Object) random.nextInt(-9000, 9000) : "k" + random.nextInt(18_000), i);
        }
        ArchiveValue stored = archiveOf(map).root();

        assertThat(IntStream.range(0, stored.size())
                        .mapToObj(i -> stored.keyAt(i).materialize(Object.class))
                        .toList())
                .isEqualTo(List.copyOf(map.keySet()));
        for (int key = -9000; key < 18_000; key++) {
            assertThat(stored.find(key).map(value -> (int) value.asLong()).orElse(null))
                    .isEqualTo(map.get(key));
            assertThat(stored.find("k" + key).map(value -> (int) value.asLong()).orElse(null))
                    .isEqualTo(map.get("k" + key));
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {131_071, 131_072, 262_143})
    void sequencesAroundTheSizeOfABlockReadWhole(int length) throws IOException {
        long[] longs = new Random(length).longs(length).toArray();
        String wide = "ab\uD800é".repeat(length) + "!";
        String narrow = "abcdefgh".repeat(length);
        List<String> list = Collections.nCopies(length, "x");
        ArchiveValue root = archiveOf(
                        List.of(longs, wide, narrow, list, narrow.substring(1) + "a", "a" + narrow.substring(1)))
                .root();

        ArchiveArray cursor = root.get(0).asArray();
        assertThat(Arrays.mismatch(
                        IntStream.range(0, length).mapToLong(cursor::getLong).toArray(), longs))
                .isEqualTo(-1);
        assertThat(Arrays.mismatch(root.get(0).materialize(long[].class), longs))
                .isEqualTo(-1);
        assertThat(root.get(1).asString().equals(wide)).isTrue();
        assertThat(root.get(2).asString().equals(narrow)).isTrue();
        assertThat(root.get(3).get(length - 1).asString()).isEqualTo("x");
        assertThat(root.get(3).viewList(String.class).equals(list)).isTrue();
        assertThat(root.get(5).reference()).isEqualTo(root.get(2).reference());
        assertThatThrownBy(() -> cursor.getLong(length)).isInstanceOf(ArchiveMismatchException.class);
    }

    @ParameterizedTest
    @ValueSource(ints = {131_071, 131_072, 262_142, 262_143})
    void iterationCrossesFromLeafToLeaf(int length) throws IOException {
        // The period is a prime, so no leaf starts as another does.
        List<Integer> list = IntStream.range(0, length).mapToObj(i -> i % 97).toList();
        Iterator<Integer> cursor =
                archiveOf(list).root().viewList(Integer.class).iterator();

        assertThat(list.stream().allMatch(element -> element.equals(cursor.next())))
                .isTrue();
        assertThatThrownBy(cursor::next).isInstanceOf(NoSuchElementException.class);
    }

    @Test
    void aHandleServesSubclassesAndNoOtherType() throws IOException {
        Archive archive = archiveOf(List.of(new Animal("cat", 4), new Bird("wren"), "text"));
        ArchiveField legs = archive.field(Animal.class, "legs");
        ArchiveArray all = archive.root().asArray();

        assertThat(legs.getLong(all.getReference(0))).isEqualTo(4);
        assertThat(legs.getLong(all.getReference(1))).isEqualTo(2);
        assertThat(archive.field(Bird.class, "legs").getLong(all.getReference(1)))
                .isEqualTo(22);
        assertThatThrownBy(() -> legs.getLong(all.getReference(2))).hasMessageContaining("found java.lang.String");
        assertThatThrownBy(() -> archive.field(Animal.class, "cache")).hasMessageContaining("no field");
    }

    @Test
    void keysThatReadAsStringsOrIntegersAreFound() throws IOException {
        UUID id = new UUID(1, 2);
        ArchiveValue maps = archiveOf(List.of(
                        Map.of(Samples.Colour.RED, 1, Samples.Colour.BLUE, 2),
                        Map.of(id, 3),
                        Map.of('c', 4),
                        Map.of(BigInteger.TEN, 5, BigInteger.TWO.pow(64), 6)))
                .root();

        assertThat(maps.get(0).get("BLUE").asLong()).isEqualTo(2);
        assertThat(maps.get(1).get(id.toString()).asLong()).isEqualTo(3);
        assertThat(maps.get(2).get("c").asLong()).isEqualTo(4);
        assertThat(maps.get(3).get(10).asLong()).isEqualTo(5);
        assertThat(List.of(
                        maps.get(0).find("GREEN"),
                        maps.get(0).find(0),
                        maps.get(3).find(0),
                        maps.get(3).find("10")))
                .allMatch(Optional::isEmpty);
    }

    @Test
    void aHandleReadsTheFieldThatItsClassSeesWhenOnlyASubclassIsStored() throws IOException {
        class Mammal extends Animal {
            Mammal() {
                super("bat", 4);
            }
        }
        class Bat extends Mammal {
            @SuppressWarnings({"HidingField", "UnusedVariable"})
            int legs = 2;
        }
        Archive archive = archiveOf(new Bat());
        long bat = archive.root().reference();

        assertThat(Stream.of(Animal.class, Mammal.class, Bat.class)
                        .map(type -> archive.field(type, "legs").getLong(bat)))
                .containsExactly(4L, 4L, 2L);
    }

    @Test
    void handlesReadAnAdaptedObjectAsWhatStandsForIt() throws IOException {
        record Row(Object count, Object bits, Object city) {}
        Path file = folder.resolve("adapted");
        ArchiveWriter.builder()
                .adapter(ArchiveAdapter.of(AtomicLong.class, Long.class, AtomicLong::get, AtomicLong::new))
                .adapter(ArchiveAdapter.of(BitSet.class, long[].class, BitSet::toLongArray, BitSet::valueOf))
                .adapter(ArchiveAdapter.of(
                        Locale.class, Samples.City.class, _ -> new Samples.City("Oslo", 9), _ -> Locale.ROOT))
                .build()
                .writeTo(file, new Row(new AtomicLong(7), BitSet.valueOf(new long[] {5}), Locale.ROOT));
        Archive archive = kept(Archive.open(file));
        long row = archive.root().reference();
        long bits = archive.field(Row.class, "bits").getReference(row);
        long city = archive.field(Row.class, "city").getReference(row);

        assertThat(archive.field(Row.class, "count").getLong(row)).isEqualTo(7);
        assertThat(archive.root().get("bits").asArray().moveTo(bits).getLong(0)).isEqualTo(5);
        assertThat(archive.field(Samples.City.class, "population").getLong(city))
                .isEqualTo(9);
        assertThat(archive.root().get("city").reference()).isEqualTo(city);
    }

    @Test
    void valuesDieWithTheArchive() throws IOException {
        Archive archive = archiveOf(List.of("a"));
        ArchiveValue root = archive.root();
        archive.close();

        assertThatIllegalStateException().isThrownBy(() -> root.get(0));
        assertThatIllegalStateException().isThrownBy(() -> root.materialize(List.class));
    }
}
