package dev.granule.jmh.archive;

import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveArray;
import dev.granule.archive.ArchiveField;
import dev.granule.archive.ArchiveWriter;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// How long does it take to add up one field of a million records, in a file that is mapped already?
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(2)
public class SumBenchmark {
    private static final int COUNT = 1_000_000;

    private Archive archive;
    private ArchiveArray people;
    private ArchiveField id;
    private List<People.PersonView> views;
    private FlatPeople.View flat;

    @Setup
    public void map() throws IOException {
        People generated = People.generate(COUNT);
        Path file = Files.createTempFile("people", "");
        ArchiveWriter.write(file, generated);
        archive = Archive.open(file);
        people = archive.root().get("people").asArray();
        id = archive.field(People.Person.class, "id");
        views = archive.root().view(People.View.class).people();
        Library.named("flatbuffers").write(generated, file);
        flat = FlatPeople.map(file, Arena.global());
        Files.delete(file);
        if (handles() != flatbuffers() || view() != flatbuffers()) {
            throw new IllegalStateException("the sums differ");
        }
    }

    @TearDown
    public void close() {
        archive.close();
    }

    @Benchmark
    public long view() {
        long sum = 0;
        for (People.PersonView person : views) {
            sum += person.id();
        }
        return sum;
    }

    @Benchmark
    public long handles() {
        long sum = 0;
        for (int i = 0, count = people.size(); i < count; i++) {
            sum += id.getLong(people.getReference(i));
        }
        return sum;
    }

    /// The vector is looked up once, and one accessor object is reused.
    @Benchmark
    public long flatbuffers() {
        FlatPeople.View person = new FlatPeople.View();
        int vector = flat.peopleVector();
        long sum = 0;
        for (int i = 0, count = flat.peopleCount(); i < count; i++) {
            sum += flat.element(person, vector, i).id();
        }
        return sum;
    }
}
