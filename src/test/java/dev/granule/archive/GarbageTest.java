package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.granule.archive.Samples.City;
import dev.granule.archive.Samples.Person;
import dev.granule.testkit.ChildJvm;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// How much Java heap a read takes.
///
/// That depends on what the JIT has compiled, so each case has a JVM of its own. There the JIT is either off, or runs
/// while the program waits, which makes its decisions the same on every machine.
@Tag("long")
class GarbageTest {
    private static final int KEYS = 1000;

    @TempDir
    Path folder;

    @Test
    void handlesMakeNoGarbageEvenBeforeTheyAreCompiled() {
        assertThat(bytesPerRead("-Xint", Handles.class)).containsExactly(0L);
    }

    @Test
    void aSmallValueOfALargeFileCostsLittleMoreThanItsObjects() {
        // The record and its string take 72 bytes.
        assertThat(bytesPerRead("-Xint", SmallRecord.class).getFirst()).isBetween(72L, 72L + 200);
    }

    @Test
    void compiledViewsMakeNoGarbageInAProgramWithSeveralKinds() {
        assertThat(bytesPerRead("-Xbatch", CompiledViews.class)).hasSize(7).containsOnly(0L);
    }

    private List<Long> bytesPerRead(String jitOption, Class<?> program) {
        return ChildJvm.run(List.of(jitOption), program, folder.toString())
                .successfulOut()
                .lines()
                .map(Long::valueOf)
                .toList();
    }

    static final class Handles {
        static void main(String[] folder) throws IOException {
            Archive archive = archiveOf(folder, Samples.people(KEYS));
            ArchiveArray people = archive.root().get("people").asArray();
            ArchiveArray marks = archive.root().get("people").asArray();
            ArchiveField id = archive.field(Person.class, "id");
            ArchiveField marksOf = archive.field(Person.class, "marks");
            printBytesPerRead(2, i -> {
                long person = people.getReference(i);
                return 2 * id.getLong(person)
                        - marks.moveTo(marksOf.getReference(person)).getLong(0);
            });
        }
    }

    static final class SmallRecord {
        static void main(String[] folder) throws IOException {
            ArchiveValue city = archiveOf(folder, List.of(new City("Oslo", 1), new byte[4 << 20]))
                    .root()
                    .get(0);
            printBytesPerRead(2, i -> (long) i * city.materialize(City.class).population());
        }
    }

    /// The code that all views share has met four interfaces and four kinds of key when it is compiled.
    static final class CompiledViews {
        private static final int ROUNDS = 60;

        record Row(long a, int b, long c, long d) {}

        interface A {
            long a();
        }

        interface B {
            int b();
        }

        interface C {
            long c();
        }

        interface D {
            long d();
        }

        static void main(String[] folder) throws IOException {
            List<IntToLongFunction> reads = new ArrayList<>(lookups(folder));
            reads.addAll(loops(folder));
            for (int i = 0; i < KEYS; i++) {
                for (IntToLongFunction read : reads) {
                    assertThat(read.applyAsLong(i)).isEqualTo(i);
                }
            }
            reads.forEach(read -> printBytesPerRead(ROUNDS, read));
        }

        private static List<IntToLongFunction> lookups(String[] folder) throws IOException {
            List<String> texts = keys(i -> "key-" + i);
            List<Long> longs = keys(i -> (long) i << 20);
            List<Integer> ints = keys(i -> i << 10);
            List<UUID> ids = keys(i -> new UUID(i, -i));
            Map<String, A> byText = tableOf(folder, texts).viewMap(String.class, A.class);
            Map<Long, B> byLong = tableOf(folder, longs).viewMap(Long.class, B.class);
            Map<Integer, C> byInt = tableOf(folder, ints).viewMap(Integer.class, C.class);
            Map<UUID, D> byId = tableOf(folder, ids).viewMap(UUID.class, D.class);
            return List.of(
                    i -> byText.get(texts.get(i)).a(),
                    i -> byLong.get(longs.get(i)).b(),
                    i -> byInt.get(ints.get(i)).c(),
                    i -> byId.get(ids.get(i)).d());
        }

        /// The rows' fields add up to 6.
        private static List<IntToLongFunction> loops(String[] folder) throws IOException {
            ArchiveValue rows =
                    archiveOf(folder, List.of(rowOf(1), rowOf(2), rowOf(3))).root();
            List<A> as = rows.viewList(A.class);
            List<B> bs = rows.viewList(B.class);
            List<C> cs = rows.viewList(C.class);
            return List.of(
                    i -> {
                        long sum = i - 6L;
                        for (A row : as) {
                            sum += row.a();
                        }
                        return sum;
                    },
                    i -> {
                        long sum = i - 6L;
                        for (B row : bs) {
                            sum += row.b();
                        }
                        return sum;
                    },
                    i -> i - 6L + cs.get(0).c() + cs.get(1).c() + cs.get(2).c());
        }

        private static <K> List<K> keys(IntFunction<K> key) {
            return IntStream.range(0, KEYS).mapToObj(key).toList();
        }

        private static ArchiveValue tableOf(String[] folder, List<?> keys) throws IOException {
            Map<Object, Row> table = new LinkedHashMap<>();
            keys.forEach(key -> table.put(key, rowOf(table.size())));
            return archiveOf(folder, table).root();
        }

        private static Row rowOf(int value) {
            return new Row(value, value, value, value);
        }
    }

    private static Archive archiveOf(String[] folder, Object root) throws IOException {
        Path file = Files.createTempFile(Path.of(folder[0]), "test", ".granule");
        ArchiveWriter.write(file, root);
        return Archive.openAuto(file);
    }

    /// Prints what the last round allocates, rounded down. Each read must return its argument.
    private static void printBytesPerRead(int rounds, IntToLongFunction read) {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long before = 0;
        for (int round = 0; round < rounds; round++) {
            before = threads.getCurrentThreadAllocatedBytes();
            for (int i = 0; i < KEYS; i++) {
                if (read.applyAsLong(i) != i) {
                    throw new AssertionError("read " + read.applyAsLong(i) + " for " + i);
                }
            }
        }
        System.out.println((threads.getCurrentThreadAllocatedBytes() - before) / KEYS);
    }
}
