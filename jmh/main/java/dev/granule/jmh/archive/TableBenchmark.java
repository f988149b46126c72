package dev.granule.jmh.archive;

import com.spotify.sparkey.Sparkey;
import com.spotify.sparkey.SparkeyReader;
import dev.granule.archive.Archive;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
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

/// How long does it take to look a random key up in a [Table], and to read one field of its record?
///
/// The sought keys are equal to the stored ones but not the same objects. Each has been looked up once before, so its
/// pages are mapped and a string has its hash code. Sparkey gets its keys as bytes.
///
/// No file is preloaded: each is cached as its writer left it. On Linux that can be in huge pages, so the Java heap
/// gets them too.
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(
        value = 1,
        jvmArgs = {"-Xms2g", "-Xmx4g", "-Xmn256m", "-XX:+IgnoreUnrecognizedVMOptions", "-XX:+UseTransparentHugePages"})
public class TableBenchmark {
    private static final int SOUGHT = 1 << 20;
    private static final VarHandle LONG = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

    @Param({"granule", "hashmap", "sparkey"})
    public String library;

    @Param({"string", "long", "uuid"})
    public String keys;

    @Param("10000000")
    public int rows;

    private final Object[] present = new Object[SOUGHT];
    private final Object[] absent = new Object[SOUGHT];
    private Path folder;
    private Lookup table;
    private int next;

    private interface Lookup {
        /// The cents of a key's row, or -1.
        long cents(Object key) throws IOException;
    }

    @Setup
    public void build() throws IOException {
        folder = Files.createTempDirectory("table");
        table = switch (library) {
            case "granule" -> granule();
            case "hashmap" -> hashMap();
            case "sparkey" -> sparkey();
            default -> throw new IllegalArgumentException(library);
        };
        int[] chosen = new SplittableRandom(1).ints(SOUGHT, 0, rows).toArray();
        Arrays.setAll(present, i -> sought(chosen[i]));
        Arrays.setAll(absent, i -> sought(rows + chosen[i]));
        for (int i = 0; i < SOUGHT; i++) {
            if (table.cents(present[i]) != Table.item(chosen[i]).cents() || table.cents(absent[i]) != -1) {
                throw new IllegalStateException(library + " finds something else than it was given");
            }
        }
        System.gc();
    }

    @TearDown
    public void delete() throws IOException {
        Table.delete(folder);
    }

    @Benchmark
    public long hit() throws IOException {
        return table.cents(present[next++ & (SOUGHT - 1)]);
    }

    @Benchmark
    public long miss() throws IOException {
        return table.cents(absent[next++ & (SOUGHT - 1)]);
    }

    private Object sought(int row) {
        return library.equals("sparkey") ? Table.bytesOf(Table.key(keys, row)) : Table.key(keys, row);
    }

    private Lookup granule() throws IOException {
        Table.writeGranule(folder.resolve("table"), keys, rows);
        Archive archive = Archive.openAuto(folder.resolve("table"));
        Map<?, Table.ItemView> map = archive.root().viewMap(Table.key(keys, 0).getClass(), Table.ItemView.class);
        return key -> {
            Table.ItemView item = map.get(key);
            return item == null ? -1 : item.cents();
        };
    }

    private Lookup hashMap() {
        Map<Object, Table.Item> map = HashMap.newHashMap(rows);
        IntStream.range(0, rows).forEach(row -> map.put(Table.key(keys, row), Table.item(row)));
        return key -> {
            Table.Item item = map.get(key);
            return item == null ? -1 : item.cents();
        };
    }

    private Lookup sparkey() throws IOException {
        Table.writeSparkey(folder.resolve("table.spi"), keys, rows);
        SparkeyReader reader =
                Sparkey.openSingleThreadedReader(folder.resolve("table.spi").toFile());
        return key -> {
            byte[] value = reader.getAsByteArray((byte[]) key);
            return value == null ? -1 : (long) LONG.get(value, 0);
        };
    }
}
