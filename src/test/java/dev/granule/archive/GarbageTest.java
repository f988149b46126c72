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
import java.util.List;
import java.util.function.IntToLongFunction;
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
