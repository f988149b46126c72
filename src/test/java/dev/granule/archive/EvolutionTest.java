package dev.granule.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.ChildJvm;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/// Classes change after their objects have been written.
@SuppressWarnings({"ArrayRecordComponent", "UnusedVariable"})
class EvolutionTest extends WithArchives {
    private static final Materializer STRICT =
            Materializer.builder().strict(true).build();

    record Narrow(int id, float share, byte flag, Integer boxed, int plain, List<Integer> list, int[] array) {}

    record Wide(long id, double share, short flag, long boxed, Long plain, List<Long> list, long[] array) {}

    record Price(
            String name,
            double price,
            BigDecimal exact,
            int count,
            Optional<UUID> id,
            int[] sizes,
            Set<DayOfWeek> days) {}

    static class Base {
        final long id;

        Base(long id) {
            this.id = id;
        }
    }

    static final class Assigned extends Base {
        final String name;
        int hits;

        Assigned(String name, long id) {
            super(id);
            this.name = name;
        }
    }

    static final class Doubling {
        final int value;

        Doubling(int value) {
            this.value = 2 * value;
        }
    }

    /// Runs with no module but `java.base`.
    static final class Minimal {
        public static void main(String[] arguments) throws IOException {
            Path file = Path.of(arguments[0]);
            Assigned assigned = new Assigned("n", 7);
            assigned.hits = 3;
            ArchiveWriter.write(
                    file,
                    List.of(
                            assigned,
                            new Doubling(1),
                            Collections.synchronizedSet(new HashSet<>()).toString(),
                            Optional.of(1)));
            try (Archive archive = Archive.open(file)) {
                Assigned copy = archive.root().get(0).materialize(Assigned.class);
                System.out.println(
                        copy.name + copy.id + copy.hits + archive.root().get(3).materialize(Optional.class));
                archive.root().get(1).materialize(Doubling.class);
            } catch (ArchiveMismatchException e) {
                System.out.println(e.getMessage());
            }
        }
    }

    @Test
    void numbersWidenAndAreBoxedOrUnboxed() throws IOException {
        Wide wide = archiveOf(new Narrow(-1, 0.1f, (byte) -2, 3, 4, List.of(5), new int[] {6}))
                .materialize(Wide.class);

        assertThat(wide)
                .usingRecursiveComparison()
                .isEqualTo(new Wide(-1, 0.1f, (short) -2, 3, 4L, List.of(5L), new long[] {6}));
        assertThatThrownBy(() -> archiveOf(new Narrow(0, 0, (byte) 0, null, 0, null, null))
                        .materialize(Wide.class))
                .hasMessageContaining("null for the field long boxed");
        assertThatThrownBy(() -> archiveOf(wide).materialize(Narrow.class))
                .hasMessageContaining("id is long in the archive");
    }

    @Test
    void aNumberBecomesAnyTypeThatHoldsIt() throws IOException {
        ArchiveValue numbers = archiveOf(List.of(
                        new BigDecimal("12.50"),
                        12.55,
                        300L,
                        new BigDecimal("0.10000000000000001"),
                        new BigDecimal("0.1000000000000000000001"),
                        (1L << 53) + 1,
                        new BigDecimal("1E+999999999"),
                        Double.NaN))
                .root();

        assertThat(numbers.get(0).materialize(Double.class)).isEqualTo(12.5);
        assertThat(numbers.get(1).materialize(BigDecimal.class)).isEqualTo("12.55");
        assertThat(numbers.get(1).materialize(Float.class)).isEqualTo(12.55f);
        assertThat(numbers.get(2).materialize(Short.class)).isEqualTo((short) 300);
        assertThat(numbers.get(3).materialize(Double.class)).isEqualTo(0.1);
        List<Class<?>> tooNarrow = List.of(
                Long.class,
                Integer.class,
                Byte.class,
                Long.class,
                Double.class,
                Double.class,
                BigInteger.class,
                Long.class);
        IntStream.range(0, numbers.size())
                .forEach(i -> assertThatThrownBy(() -> numbers.get(i).materialize(tooNarrow.get(i)))
                        .hasMessageContaining("does not hold"));
    }

    @Test
    void aBinaryNumberNeverBecomesAnotherInteger() throws IOException {
        ArchiveValue numbers =
                archiveOf(List.of(0x1.d6f346p26f, 0x1p60f, 1e18, 0x1p60, 0.5f)).root();

        assertThat(numbers.get(0).materialize(Long.class)).isEqualTo(123_456_792L);
        assertThat(numbers.get(1).materialize(BigInteger.class)).isEqualTo(BigInteger.ONE.shiftLeft(60));
        assertThat(numbers.get(2).materialize(Long.class)).isEqualTo(1_000_000_000_000_000_000L);
        assertThatThrownBy(() -> numbers.get(3).materialize(Long.class))
                .isInstanceOf(ArchiveMismatchException.class)
                .hasMessageContaining("or 1152921504606846976");
        assertThatThrownBy(() -> numbers.get(4).materialize(Long.class)).hasMessageContaining("does not hold");
    }

    @Test
    void aMapWithStringKeysBecomesARecord() throws IOException {
        UUID id = new UUID(1, 2);
        ArchiveValue rows = archiveOf(List.of(
                        Map.of(
                                "name",
                                "tea",
                                "price",
                                new BigDecimal("12.50"),
                                "exact",
                                12.55,
                                "count",
                                3L,
                                "id",
                                id.toString(),
                                "sizes",
                                List.of(1L, 2L),
                                "days",
                                List.of("MONDAY"),
                                "extra",
                                true),
                        Map.of("name", "bare"),
                        Map.of("count", 0.5)))
                .root();

        assertThat(rows.get(0).materialize(Price.class))
                .usingRecursiveComparison()
                .isEqualTo(new Price(
                        "tea",
                        12.5,
                        new BigDecimal("12.55"),
                        3,
                        Optional.of(id),
                        new int[] {1, 2},
                        Set.of(DayOfWeek.MONDAY)));
        assertThat(rows.get(1).materialize(Price.class))
                .isEqualTo(new Price("bare", 0, null, 0, Optional.empty(), null, null));
        assertThatThrownBy(() -> rows.get(2).materialize(Price.class)).hasMessageContaining("root.count", "0.5");
        assertThatThrownBy(() -> STRICT.materialize(rows.get(1), Price.class))
                .hasMessageContaining("lacks the key price");
    }

    @Test
    void strictReadingRefusesRenamedClassesAndMissingFields() throws IOException {
        record Town(String name, int population) {}
        Path file = written(new Samples.City("Oslo", 1));
        ArchiveValue city = kept(Archive.open(file)).root();
        assertThat(STRICT.materialize(city, Samples.City.class).name()).isEqualTo("Oslo");
        assertThatThrownBy(() -> STRICT.materialize(city, Town.class)).hasMessageContaining("City where a", "Town");

        byte[] renamedField = Files.readString(file, ISO_8859_1)
                .replace("population", "inhabitant")
                .getBytes(ISO_8859_1);
        ArchiveValue older = kept(Archive.open(Files.write(newFile(), ArchiveFuzzer.withChecksums(renamedField))))
                .root();
        assertThat(older.materialize(Samples.City.class).population()).isZero();
        assertThatThrownBy(() -> STRICT.materialize(older, Samples.City.class))
                .hasMessageContaining("lacks the field population");
    }

    @Test
    void onlyAConstructorThatJustAssignsIsCalled() throws IOException {
        assertThat(copyOf(new Doubling(2)).value).isEqualTo(4);

        // Without jdk.unsupported, nothing but its constructor can have made the first object.
        assertThat(ChildJvm.run(
                                List.of("--limit-modules=java.base"),
                                Minimal.class,
                                newFile().toString())
                        .successfulOut())
                .contains(
                        "n73Optional[1]",
                        "Doubling has no constructor that can be used",
                        "--add-modules jdk.unsupported");
    }
}
