package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.archive.Samples.Colour;
import dev.granule.testkit.Eventually;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Date;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;

@SuppressWarnings("UnusedMethod")
class ViewTest extends WithArchives {
    private interface Named {
        String name();
    }

    private interface Place extends Named {
        long getPopulation();

        default String country() {
            return "unknown to " + name();
        }

        Optional<String> mayor();
    }

    private interface Resident extends Named {
        long id();

        double score();

        Place city();

        List<Integer> marks();

        @Override
        default String name() {
            return "never used, as the field is there";
        }
    }

    private interface Census<T> {
        List<T> people();
    }

    private interface Numbers {
        boolean z();

        byte b();

        short s();

        char c();

        Integer i();

        long j();

        double f();

        double d();
    }

    private interface Whole {
        Census<Resident> model();

        Numbers primitives();

        List<Object> values();

        Map<String, Colour> byName();

        NavigableMap<Long, String> byNumber();

        Set<Colour> colours();

        Set<Samples.Figure> figures();

        SortedSet<String> sorted();
    }

    private interface Link {
        int value();

        Link next();
    }

    record Key(int x, String y) {}

    private enum Size {
        SMALL,
        MEDIUM,
        LARGE
    }

    private enum Reordered {
        SMALL,
        LARGE,
        MEDIUM
    }

    private record Garment(Size size, int number) {}

    private record LaterGarment(int number, Reordered size) {}

    @Test
    void accessorsReadEveryKindOfValue() throws IOException {
        Samples.Everything original = Samples.everything();
        Whole whole = archiveOf(original).root().view(Whole.class);
        Resident person = whole.model().people().get(3);
        Numbers numbers = whole.primitives();

        assertThat(List.of(
                        person.id(),
                        person.name(),
                        person.score(),
                        person.marks(),
                        person.city().getPopulation()))
                .containsExactly(3L, "person 3", 0.75, List.of(3, -3), 14_000_000L);
        assertThat(List.of(
                        numbers.z(),
                        numbers.b(),
                        numbers.s(),
                        numbers.c(),
                        numbers.i(),
                        numbers.j(),
                        numbers.f(),
                        numbers.d()))
                .containsExactly(true, (byte) -1, (short) -2, '\uFFFE', -4, Long.MIN_VALUE, 1.5, -0.0);
        assertThat(List.of(
                        whole.values(),
                        whole.byName(),
                        whole.byNumber(),
                        whole.colours(),
                        whole.figures(),
                        whole.sorted()))
                .isEqualTo(List.of(
                        original.values(),
                        original.byName(),
                        original.byNumber(),
                        original.colours(),
                        original.figures(),
                        original.sorted()));
        assertThat(whole.figures().containsAll(original.figures())).isTrue();
        assertThat(whole.byNumber().floorEntry(0L).getValue()).isEqualTo("minus one");
    }

    @Test
    void aMissingFieldIsADefaultOrEmptyAndViewsAreEqualByIdentity() throws IOException {
        List<Resident> people =
                archiveOf(Samples.people(3)).root().get("people").viewList(Resident.class);
        Place oslo = people.get(0).city();

        assertThat(oslo.country()).isEqualTo("unknown to Oslo");
        assertThat(oslo.mayor()).isEmpty();
        assertThat(oslo)
                .isEqualTo(people.get(2).city())
                .hasSameHashCodeAs(people.get(2).city())
                .isNotEqualTo(people.get(1).city());
        assertThat(oslo).hasToString("City[name=Oslo, population=700000]");
        assertThat(archiveOf(Samples.ring(2))
                        .root()
                        .view(Link.class)
                        .next()
                        .next()
                        .next()
                        .value())
                .isOne();
    }

    @Test
    void oneClassReadsRecordsOfAnyLayoutAndMaps() throws IOException {
        record Later(Optional<String> mayor, String country, long population, String name) {}
        List<Place> places = archiveOf(Arrays.asList(
                        new Samples.City("Oslo", 1),
                        new Later(Optional.of("Ada"), "Japan", 2, "東京"),
                        Map.of("name", "Bern", "population", 3L, "mayor", "Bo"),
                        Map.of("name", "Nowhere"),
                        null))
                .root()
                .viewList(Place.class);

        assertThat(places.stream()
                        .limit(3)
                        .map(place -> place.getPopulation()
                                + place.country()
                                + place.mayor().orElse("")))
                .containsExactly("1unknown to Oslo", "2JapanAda", "3unknown to BernBo");
        assertThat(places.get(0)).hasSameClassAs(places.get(2));
        assertThatThrownBy(() -> places.get(3).getPopulation())
                .hasMessageStartingWith("Place.getPopulation(): the map has no key \"population\"");
        assertThat(places.get(4)).isNull();
    }

    @Test
    void aMismatchNamesTheFieldWhenTheViewIsMade() throws IOException {
        interface Misspelt {
            String nmae();
        }
        interface Nested {
            List<Misspelt> people();
        }
        interface Narrow {
            int id();
        }
        interface NumberForName {
            long name();
        }
        interface Changing {
            void rename(String name);
        }
        ArchiveValue model = archiveOf(Samples.people(1)).root();
        ArchiveValue person = model.get("people").get(0);

        assertThatThrownBy(() -> model.view(Nested.class))
                .isInstanceOf(ArchiveMismatchException.class)
                .hasMessageContaining("Nested.people(): Misspelt.nmae()", "has no field nmae, only [id, name,");
        assertThatThrownBy(() -> person.view(Narrow.class)).hasMessageContaining("Person.id is long in the archive");
        assertThatThrownBy(() -> person.view(NumberForName.class))
                .hasMessageContaining("NumberForName.name()", "java.lang.String");
        assertThatThrownBy(() -> model.viewList(Named.class)).hasMessageContaining("expected a list");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> person.view(Changing.class))
                .withMessageContaining("rename is no accessor");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> person.view(Samples.Person.class))
                .withMessageContaining("materialize");
    }

    @Test
    void tablesFindEachKindOfKey() throws IOException {
        assertFinds(UUID.class, i -> new UUID(i * 0x9E37_79B9_7F4A_7C15L, ~i * 0xBF58_476D_1CE4_E5B9L));
        assertFinds(String.class, i -> "key " + i);
        assertFinds(Long.class, i -> -5L * i);
        assertFinds(LocalDate.class, LocalDate::ofEpochDay);
        assertFinds(byte[].class, i -> new byte[] {(byte) i});
        assertFinds(Key.class, i -> new Key(i, "y"));
        assertFinds(Object.class, i -> i % 2 == 0 ? (Object) (i / 2) : (Object) (long) (i / 2));
    }

    @Test
    void keysThatCouldNeverBeFoundAreAMismatch() throws IOException {
        record OlderKey(int x) {}

        assertThatThrownBy(() -> archiveOf(Map.of(new OlderKey(1), 1)).root().viewMap(Key.class, int.class))
                .hasMessageContaining("components differ");
        assertThatThrownBy(() -> archiveOf(Map.of("1", 1)).root().viewMap(Long.class, int.class))
                .hasMessageContainingAll("key 0", "java.lang.String");
    }

    @Test
    void aStreamedMapIsSortedIfItsKeysCameInOrder() throws IOException {
        Path file = newFile();
        ArchiveWriter writer = ArchiveWriter.builder().build();
        writer.writeMapTo(
                file,
                IntStream.range(0, 100)
                        .mapToObj(i -> Map.entry(LocalDate.ofEpochDay(7L * i), i))
                        .iterator());
        ArchiveValue weeks = kept(Archive.open(file)).root();
        NavigableMap<LocalDate, Integer> sorted = weeks.viewSortedMap(LocalDate.class, Integer.class);

        assertThat(sorted.subMap(LocalDate.ofEpochDay(8), LocalDate.ofEpochDay(28))
                        .values())
                .containsExactly(2, 3);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> sorted.headMap(LocalDate.EPOCH, false).tailMap(LocalDate.EPOCH, true));
        assertThatThrownBy(() -> weeks.viewSortedMap(String.class, Integer.class))
                .hasMessageContaining("sorted as java.time.LocalDate");
        writer.writeMapTo(file, Stream.of(2, 1).map(i -> Map.entry(i, i)).iterator());
        assertThatThrownBy(() -> kept(Archive.open(file)).root().viewSortedMap(int.class, int.class))
                .hasMessageContaining("not written in a sorted order");
    }

    @Test
    void textKeysAreFoundInAnySpellingThatParses() throws IOException {
        IntFunction<UUID> id = i -> new UUID(0xABCDEF, i);
        IntFunction<Instant> instant = i -> Instant.ofEpochSecond(60L * i);
        IntFunction<LocalTime> time = i -> LocalTime.ofSecondOfDay(60L * i);
        for (int size : new int[] {3, 100}) {
            assertFindsText(size, UUID.class, id, text -> text.toUpperCase(Locale.ROOT));
            assertFindsText(size, Instant.class, instant, text -> text.replace("Z", ".000Z"));
            assertFindsText(size, LocalTime.class, time, text -> text + ":00");
        }
    }

    @Test
    void recordKeysAreFoundAfterTheirEnumIsReordered() throws IOException {
        for (int count : new int[] {3, 60}) {
            Map<Garment, Integer> numbers = new HashMap<>();
            IntStream.range(0, count).forEach(i -> numbers.put(new Garment(Size.values()[i % 3], i), i));
            Path streamed = newFile();
            ArchiveWriter.builder()
                    .build()
                    .writeMapTo(streamed, numbers.entrySet().iterator());

            for (Archive archive : List.of(archiveOf(numbers), kept(Archive.open(streamed)))) {
                Map<LaterGarment, Integer> view = archive.root().viewMap(LaterGarment.class, Integer.class);
                numbers.forEach((key, number) -> assertThat(Stream.of(Reordered.values())
                                .filter(size -> number.equals(view.get(new LaterGarment(number, size))))
                                .map(Reordered::name))
                        .containsExactly(key.size().name()));
            }
        }
    }

    @Test
    void aSortedViewOfAReorderedEnumIsAMismatch() throws IOException {
        for (Comparator<Size> order : Arrays.<Comparator<Size>>asList(null, Comparator.reverseOrder())) {
            Map<Size, String> names = new TreeMap<>(order);
            Stream.of(Size.values()).forEach(size -> names.put(size, size.name()));
            ArchiveValue stored = archiveOf(names).root();

            assertThat(stored.viewSortedMap(Size.class, String.class).get(Size.LARGE))
                    .isEqualTo("LARGE");
            assertThat(stored.viewMap(Reordered.class, String.class).get(Reordered.LARGE))
                    .isEqualTo("LARGE");
            assertThatThrownBy(() -> stored.viewSortedMap(Reordered.class, String.class))
                    .isInstanceOf(ArchiveMismatchException.class)
                    .hasMessageContaining("no longer sorts before");
        }
    }

    @Test
    @SuppressWarnings("JavaUtilDate")
    void aStreamedMapStaysSortedIfOneDateIsReusedAsItsKey() throws IOException {
        Path file = newFile();
        Date reused = new Date(0);
        Stream<Map.Entry<Date, Integer>> entries = Stream.of(1, 2, 3).map(i -> {
            reused.setTime(1000L * i);
            return Map.entry(reused, i);
        });
        ArchiveWriter.builder().build().writeMapTo(file, entries.iterator());
        NavigableMap<Date, Integer> sorted = kept(Archive.open(file)).root().viewSortedMap(Date.class, Integer.class);

        assertThat(sorted.floorEntry(new Date(2500)).getValue()).isEqualTo(2);
    }

    @Test
    void viewsDieWithTheArchive() throws IOException {
        Archive archive = archiveOf(Samples.people(1));
        Resident person = archive.root().get("people").get(0).view(Resident.class);
        archive.close();

        assertThatIllegalStateException().isThrownBy(person::id);
        assertThatIllegalStateException().isThrownBy(person::name);
        assertThatIllegalStateException().isThrownBy(archive::load);
    }

    @Test
    void neitherAViewNorAPlanKeepsItsClassLoaderAlive() throws Exception {
        Path source = Files.writeString(
                folder.resolve("Town.java"), "interface Town { String name(); } record Copy(String name) {}");
        assertThat(ToolProvider.getSystemJavaCompiler()
                        .run(null, null, null, "-proc:none", "-cp", folder.toString(), source.toString()))
                .isZero();
        ArchiveValue towns = archiveOf(Map.of("k", new Samples.City("Oslo", 1))).root();

        WeakReference<ClassLoader> loader = readThroughAnotherLoader(towns);

        Eventually.holdsAfterCollection("the loader is gone", () -> loader.get() == null);
        assertThat(towns.size()).isOne();
    }

    private WeakReference<ClassLoader> readThroughAnotherLoader(ArchiveValue towns) throws Exception {
        try (URLClassLoader loader = new URLClassLoader(
                new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
            assertThat(towns.viewMap(String.class, loader.loadClass("Town"))
                            .get("k")
                            .toString())
                    .contains("Oslo");
            assertThat(towns.get("k").materialize(loader.loadClass("Copy")).toString())
                    .isEqualTo("Copy[name=Oslo]");
            return new WeakReference<>(loader);
        }
    }

    /// Every other key is respelled, and the last does not parse.
    private <K> void assertFindsText(int size, Class<K> type, IntFunction<K> keyOf, UnaryOperator<String> respell)
            throws IOException {
        Map<String, Integer> stored = new LinkedHashMap<>();
        for (int i = 0; i < size; i++) {
            String text = keyOf.apply(i).toString();
            stored.put(i % 2 == 0 ? respell.apply(text) : text, i);
        }
        stored.put("no such value", -1);
        Map<K, Integer> view = archiveOf(stored).root().viewMap(type, Integer.class);

        for (int i = 0; i < 2 * size; i++) {
            assertThat(view.getOrDefault(keyOf.apply(i), -1)).isEqualTo(i < size ? i : -1);
        }
    }

    private <K> void assertFinds(Class<K> type, IntFunction<K> keyOf) throws IOException {
        Path file = newFile();
        ArchiveWriter.builder()
                .build()
                .writeMapTo(
                        file,
                        IntStream.range(0, 100)
                                .mapToObj(i -> Map.entry(keyOf.apply(i), new Samples.City("c", i)))
                                .iterator());
        Map<K, Place> table = kept(Archive.open(file)).root().viewMap(type, Place.class);

        for (int i = 0; i < 200; i++) {
            Place place = table.get(keyOf.apply(i));
            assertThat(place == null ? -1 : place.getPopulation())
                    .as("%s %d", type, i)
                    .isEqualTo(i < 100 ? i : -1);
        }
    }
}
