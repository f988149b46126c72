package dev.granule.jmh.codeheap;

import dev.granule.codeheap.CodeHeap;
import dev.granule.tools.codeheap.CodeList;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/// How much higher than exact best fit does the heap reach, for the sizes of real methods with random lifetimes?
///
/// The answer is the counter. The sizes are those of the methods that this JVM has compiled once javac, running
/// in it, has compiled Granule's sources; or of the `jcmd Compiler.codelist` dump that is given as `-p codelist=FILE`.
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(value = 1, jvmArgs = "--enable-native-access=ALL-UNNAMED")
public class FitBenchmark {
    private static final String JAVAC = "javac";
    private static final int ALLOCATIONS = 500_000;
    private static final int SEEDS = 5;

    /// Relative to the project's root, where `jmh/run` starts the benchmarks.
    private static final Path SOURCES = Path.of("src/main/java/dev");

    @Param(JAVAC)
    public String codelist;

    private long[] sizes;

    @State(Scope.Thread)
    @AuxCounters(AuxCounters.Type.EVENTS)
    public static class Fit {
        /// The worst of five seeds.
        public double highWaterOverBestFit;

        public long methodCount;
    }

    private record Block(double deathTime, long address, long modelAddress, long takenBytes) {}

    @Setup
    public void readSizes() throws IOException, InterruptedException {
        Path file = codelist.equals(JAVAC) ? recordJavac() : Path.of(codelist);
        sizes = CodeList.read(file).methods().stream()
                .mapToLong(CodeList.Method::sizeBytes)
                .toArray();
    }

    @Benchmark
    public void fit(Fit fit) {
        fit.methodCount = sizes.length;
        fit.highWaterOverBestFit =
                IntStream.range(0, SEEDS).mapToDouble(this::replay).max().orElseThrow();
    }

    /// Lifetimes are exponential, with a mean that keeps as many blocks alive as the list has.
    private double replay(int seed) {
        SplittableRandom random = new SplittableRandom(seed);
        ExactBestFit model = new ExactBestFit();
        PriorityQueue<Block> live = new PriorityQueue<>(Comparator.comparingDouble(Block::deathTime));
        try (CodeHeap heap = CodeHeap.builder().purgeDelay(Duration.ofHours(1)).build()) {
            for (int time = 0; time < ALLOCATIONS; time++) {
                while (!live.isEmpty() && live.element().deathTime <= time) {
                    Block dead = live.remove();
                    heap.freeAddress(dead.address);
                    model.free(dead.modelAddress, dead.takenBytes);
                }
                long address = heap.allocateAddress(sizes[random.nextInt(sizes.length)]);
                long takenBytes = heap.findByAddress(address).orElseThrow().sizeBytes();
                live.add(new Block(
                        time + random.nextExponential() * sizes.length,
                        address,
                        model.allocate(takenBytes),
                        takenBytes));
            }
            return (double) heap.stats().highWaterBytes() / (double) model.highWaterBytes();
        }
    }

    private static Path recordJavac() throws IOException, InterruptedException {
        compileSources();
        Path list = Files.createTempFile("granule", ".codelist");
        list.toFile().deleteOnExit();
        String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
        new ProcessBuilder(jcmd, Long.toString(ProcessHandle.current().pid()), "Compiler.codelist")
                .redirectOutput(list.toFile())
                .start()
                .waitFor();
        return list;
    }

    private static void compileSources() throws IOException {
        JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
        try (Stream<Path> files = Files.walk(SOURCES);
                StandardJavaFileManager manager = javac.getStandardFileManager(null, null, null)) {
            var sources = manager.getJavaFileObjectsFromPaths(
                    files.filter(file -> file.toString().endsWith(".java")).toList());
            List<String> options = List.of("-proc:none", "-d", "jmh/target/fit-classes");
            if (!javac.getTask(null, manager, null, options, null, sources).call()) {
                throw new IllegalStateException("javac could not compile " + SOURCES);
            }
        }
    }
}
