package dev.granule.jmh.archive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveValue;
import dev.granule.archive.ArchiveWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
import org.openjdk.jmh.annotations.Warmup;

/// What does it cost to materialize one small record? Run it with `-prof gc`, beside making the same objects by hand.
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(1)
public class RecordBenchmark {
    private final Table.Item item = Table.item(7);
    private final byte[] bin = item.bin().getBytes(ISO_8859_1);
    private ArchiveValue stored;

    @Setup
    public void write() throws IOException {
        Path file = Files.createTempFile("item", "");
        ArchiveWriter.write(file, item);
        stored = Archive.openAuto(file).root();
        Files.delete(file);
    }

    @Benchmark
    public Object materialize() {
        return stored.materialize(Table.Item.class);
    }

    @Benchmark
    public Object byHand() {
        return new Table.Item(item.stock(), item.cents(), new String(bin, ISO_8859_1));
    }
}
