package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class ArchiveWriterTest extends WithArchives {
    private static final long MIB = 1 << 20;

    record Holder(Map<String, List<Object>> byName) {}

    record Tagged(Samples.Colour colour, Set<String> tags) {}

    /// Writes collections whose order of iteration differs from run to run.
    static final class Shuffled {
        public static void main(String[] arguments) throws IOException {
            IntStream.range(0, Integer.parseInt(arguments[1])).forEach(_ -> System.identityHashCode(new Object()));
            Set<String> letters = Set.of("a", "b", "c", "d", "e", "f", "g", "h");
            IdentityHashMap<Object, Integer> byIdentity = new IdentityHashMap<>();
            IntStream.range(0, 20).forEach(i -> byIdentity.put(new int[] {i}, i));
            ArchiveWriter.write(
                    Path.of(arguments[0]),
                    List.of(
                            Samples.everything(),
                            Collections.unmodifiableSet(letters),
                            letters.stream()
                                    .collect(Collectors.toUnmodifiableMap(letter -> letter, letter -> 200))
                                    .keySet(),
                            Stream.of(Samples.Colour.values())
                                    .map(colour -> new Tagged(colour, letters))
                                    .collect(Collectors.toSet()),
                            byIdentity));
            try (Archive archive = Archive.open(Path.of(arguments[0]))) {
                archive.verify();
            }
        }
    }

    static final class Large {
        public static void main(String[] arguments) throws IOException {
            ArchiveWriter.write(Path.of(arguments[0]), new byte[8 << 20]);
        }
    }

    @Test
    void theSameGraphGivesTheSameBytesInEveryRunWithoutNativeAccess() throws IOException {
        List<byte[]> files = new ArrayList<>();
        for (int run = 0; run < 2; run++) {
            Path file = folder.resolve("run" + run);
            List<String> flags = List.of("--illegal-native-access=deny", "-XX:AutoBoxCacheMax=" + 150 * (run + 1));
            List<String> command =
                    new ArrayList<>(ChildJvm.command(flags, Shuffled.class, file.toString(), "" + 7 * run));
            command.removeIf(word -> word.startsWith("--enable-native-access"));
            Outcome.of(new ProcessBuilder(command)).successfulOut();
            files.add(Files.readAllBytes(file));
        }

        assertThat(files)
                .allSatisfy(bytes ->
                        assertThat(Arrays.mismatch(bytes, files.getFirst())).isEqualTo(-1));
    }

    @Test
    void aHashMapOfStringsKeepsItsOrder() throws IOException {
        Map<String, Integer> map = new HashMap<>(Map.of("pear", 1, "apple", 2, "fig", 3, "quince", 4, "date", 5));

        assertThat(archiveOf(Collections.unmodifiableMap(map))
                        .materialize(Map.class)
                        .toString())
                .isEqualTo(map.toString());
    }

    @Test
    void aSetInInsertionOrderKeepsItWhateverItsKeys() throws IOException {
        List<DayOfWeek> days = List.of(DayOfWeek.FRIDAY, DayOfWeek.MONDAY);

        assertThat(archiveOf(new CopyOnWriteArraySet<>(days))
                        .materialize(Set.class)
                        .toArray())
                .isEqualTo(days.toArray());
    }

    @Test
    void setsOfSetsOfRecordsAreStoredInOneOrder() throws IOException {
        List<Set<Samples.Circle>> sets = IntStream.range(0, 20)
                .mapToObj(radius -> Set.of(new Samples.Circle(radius)))
                .toList();
        // Identity hash codes put the two in different orders.
        Set<Object> one = Collections.newSetFromMap(new IdentityHashMap<>());
        Set<Object> other = Collections.newSetFromMap(new IdentityHashMap<>());
        sets.forEach(set -> one.add(new HashSet<>(set)));
        sets.forEach(set -> other.add(new HashSet<>(set)));

        assertThat(Files.mismatch(written(one), written(other))).isEqualTo(-1);
    }

    @Test
    void anUnsupportedObjectIsNamedByItsPathAndTheOldFileStays() throws IOException {
        Path file = written("old");
        Runnable lambda = () -> {};

        assertThatIllegalArgumentException()
                .isThrownBy(() ->
                        ArchiveWriter.write(file, new Holder(Map.of("k", List.of(1, Thread.currentThread())))))
                .withMessage(
                        "cannot archive root.byName[k][1]: java.lang.Thread is not supported; give it an ArchiveAdapter");
        assertThatIllegalArgumentException()
                .isThrownBy(
                        () -> ArchiveWriter.write(file, ArchiveRoots.create().open("task", lambda)))
                .withMessageContaining("root[task]: it is a lambda");
        assertThat(kept(Archive.open(file)).root().asString()).isEqualTo("old");
    }

    @Test
    void regionsLieFlushAgainstTheEndOfTheRange() throws IOException {
        Path file = folder.resolve("placed");
        ArchiveRoots roots = ArchiveRoots.create().open("a", new long[10]).closed("b", new byte[5 << 20]);
        ArchiveWriter.Builder options = ArchiveWriter.builder().regionSize(4 * MIB);
        options.heapRange(1L << 32, 64 * MIB).build().writeTo(file, roots);
        Archive archive = kept(Archive.open(file));

        assertThat(archive.requestedAddress()).isEqualTo((1L << 32) + (64 - 12) * MIB);
        assertThat(archive.root().get("a").reference() - archive.requestedAddress())
                .isBetween(0L, MIB);
        assertThat(archive.root().get("b").reference() - archive.requestedAddress())
                .isBetween(4 * MIB, 5 * MIB);
        assertThatThrownBy(() -> options.heapRange(1L << 32, 8 * MIB).build().writeTo(file, roots))
                .hasMessageContaining("regions take");
        assertThatIllegalArgumentException().isThrownBy(() -> options.regionSize(3 * MIB));
    }

    @Test
    void smallObjectsFillTheGapsThatLargeOnesLeave() throws IOException {
        List<Object> objects = new ArrayList<>();
        IntStream.range(0, 10).forEach(_ -> objects.add(new byte[600_000]));
        IntStream.range(0, 10_000).forEach(_ -> objects.add(new byte[992]));

        assertThat(archiveOf(objects).closedPortion().byteSize()).isBetween(16_080_000L, 16_160_000L);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aFailedWriteLeavesTheOldFileAndAGoodOneLeavesItsReaders() throws IOException {
        Path file = written("old");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r-----"));
        Archive reader = kept(Archive.open(file));
        List<String> command = new ArrayList<>(List.of("sh", "-c", "ulimit -f 2000; exec \"$@\"", "sh"));
        command.addAll(ChildJvm.command(List.of(), Large.class, file.toString()));

        assertThat(Outcome.of(new ProcessBuilder(command)).err()).contains(file + ": File too large");
        assertThat(folder.toFile().list()).hasSize(1);
        assertThat(kept(Archive.open(file)).root().asString()).isEqualTo("old");

        ArchiveWriter.write(file, "new");
        assertThat(reader.root().asString()).isEqualTo("old");
        assertThat(kept(Archive.open(file)).root().asString()).isEqualTo("new");
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
                .isEqualTo("rw-r-----");
        assertThatThrownBy(() -> ArchiveWriter.write(folder, "x")).hasMessageContaining("is not a regular file");
    }

    @Test
    @Tag("slow")
    void aFileOverFourGibibytesWorks() throws IOException {
        // The adapter makes each string when it is asked for, so the Java heap never holds them all.
        record Part(int number) {}
        String text = "x".repeat(100 << 20);
        Path file = folder.resolve("large");
        ArchiveWriter.builder()
                .adapter(ArchiveAdapter.of(Part.class, String.class, part -> text + part.number, _ -> new Part(0)))
                .build()
                .writeTo(file, IntStream.range(0, 44).mapToObj(Part::new).toList());

        assertThat(Files.size(file)).isGreaterThan(4L << 30);
        assertThat(kept(Archive.open(file)).root().get(43).asString().equals(text + 43))
                .isTrue();
        kept(Archive.map(file));
        assertThat(kept(Archive.map(file)).root().get(43).asString().equals(text + 43))
                .isTrue();
    }
}
