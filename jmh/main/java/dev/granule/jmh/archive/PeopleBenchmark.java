package dev.granule.jmh.archive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/// How long does it take to write a million people to a file, to read one name from it, and to read them all?
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 6, time = 1)
@Fork(
        value = 1,
        jvmArgs = {"-Xms4g", "-Xmx4g", "-XX:+AlwaysPreTouch", "--add-opens=java.base/java.lang.invoke=ALL-UNNAMED"})
public class PeopleBenchmark {
    /// Or `flatbuffers-shared`, whose mapping any thread can read, as an archive's: see [FlatPeople].
    @Param({"granule", "fory", "kryo", "flatbuffers", "jdk"})
    public String library;

    @Param("1000000")
    public int count;

    private Library chosen;
    private People people;
    private Path file;

    @Setup
    public void writeAndCheck() throws IOException {
        chosen = Library.named(library);
        people = People.generate(count);
        file = Files.createTempFile("people", "." + library);
        write();
        List<People.Person> copy = readAll().people();
        People.Person last = people.people().getLast();
        if (!copy.getLast().city().equals(last.city())
                || !Arrays.equals(copy.getLast().marks(), last.marks())
                || !openAndReadOne().equals(people.people().get(count / 2).name())) {
            throw new IllegalStateException(library + " reads something else than it wrote");
        }
        System.out.printf("%n%s file: %,d bytes%n", library, Files.size(file));
    }

    @TearDown
    public void delete() throws IOException {
        Files.delete(file);
    }

    @Benchmark
    public void write() throws IOException {
        chosen.write(people, file);
    }

    @Benchmark
    public String openAndReadOne() throws IOException {
        return chosen.name(file, count / 2);
    }

    @Benchmark
    public People readAll() throws IOException {
        return chosen.read(file);
    }
}
