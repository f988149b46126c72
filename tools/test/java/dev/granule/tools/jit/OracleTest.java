package dev.granule.tools.jit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeCacheStats;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.NeedsCodeCache;
import dev.granule.testkit.Outcome;
import java.io.File;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassTransform;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.MethodModel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Seeded random programs, compiled by javac, must do in the cache what they do in the JVM.
@NeedsCodeCache
class OracleTest {
    private static final int METHOD_COUNT = 2000;

    /// `deep` goes down through static, virtual and interface calls, and at the bottom runs more code than fits.
    private static final String DEEP = """
            interface Down { long down(int depth); }
            static class Diver implements Down {
                public long down(int depth) { return depth ^ dive(depth - 1) * 31; }
                long dive(int depth) { return 7 * deep(depth - 1) - depth; }
            }
            public static long deep(int depth) {
                Down diver = new Diver();
                return depth <= 0 ? bottom(depth) : depth + 3 * diver.down(depth - 1);
            }
            static long bottom(int x) { return 0L %s; }
            """.formatted(IntStream.range(0, METHOD_COUNT / 10)
            .mapToObj(i -> "+ m" + 10 * i + "(x + " + i + ")")
            .collect(Collectors.joining()));

    @TempDir
    static Path folder;

    private static Path large;
    private static long tenthBytes;

    @BeforeAll
    static void compileTheLargeProgram() throws Exception {
        large = Javac.compile(folder, "Generated", RandomProgram.source(2000, METHOD_COUNT, false, DEEP));
        try (CodeCache roomy = CodeCache.builder().build();
                Oracle oracle = new Oracle(roomy, large)) {
            IntStream.range(0, METHOD_COUNT).forEach(i -> oracle.handle("m" + i).compile());
            tenthBytes = roomy.stats().baselineBytes() / 10;
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void smallProgramsAgreeEvenOnDivisionByZero(long seed, @TempDir Path scratch) throws Exception {
        assertThat(checkSmallProgram(seed, scratch)).contains(ArithmeticException.class);
    }

    @Test
    @Tag("slow")
    void manyMoreSmallProgramsAgree(@TempDir Path scratch) throws Exception {
        for (long seed = 100; seed < 250; seed++) {
            assertThat(checkSmallProgram(seed, scratch)).hasAtLeastOneElementOfType(Long.class);
        }
    }

    @Test
    void twoThousandMethodsInACacheThatHoldsATenth() throws Exception {
        try (CodeCache cache = CodeCache.builder().baselineCapacity(tenthBytes).build();
                Oracle oracle = new Oracle(cache, large)) {
            SplittableRandom random = new SplittableRandom(1);
            for (int call = 0; call < 2 * METHOD_COUNT; call++) {
                oracle.checkAtRandom("m" + call % METHOD_COUNT, random);
            }
            cache.verify();
            assertThat(cache.stats().recompilationCount()).isGreaterThan(METHOD_COUNT);
        }
    }

    @Test
    void evictionUnderAThousandLiveFrames() throws Exception {
        CodeCacheStats stats = Deep.check(large, tenthBytes);
        assertThat(stats.cycleCount()).isGreaterThan(2);
        assertThat(stats.lastCycle().orElseThrow().frameCount()).isGreaterThan(1000);
    }

    @Test
    void fourThreadsThroughAThousandCycles() throws Exception {
        try (CodeCache cache = CodeCache.builder()
                        .baselineCapacity(tenthBytes / 2)
                        .promotionThreshold(200)
                        .build();
                Oracle oracle = new Oracle(cache, large);
                ExecutorService threads = Executors.newCachedThreadPool()) {
            List<Callable<Void>> tasks = new ArrayList<>();
            for (int thread = 0; thread < 4; thread++) {
                SplittableRandom random = new SplittableRandom(thread);
                tasks.add(() -> {
                    while (cache.stats().cycleCount() < 1000) {
                        oracle.checkAtRandom("m" + random.nextInt(METHOD_COUNT), random);
                    }
                    return null;
                });
            }
            for (Future<Void> result : threads.invokeAll(tasks)) {
                result.get();
            }
            cache.verify();
            assertThat(cache.stats().promotionCount()).isPositive();
        }
    }

    /// The library has no such switch. The child gets a copy of one class, with one method emptied.
    @Test
    void theDeepTestFailsWhenReturnAddressesAreNotFixed(@TempDir Path scratch) throws Exception {
        assertThat(runDeepWithout("noSuchMethod", scratch).successfulOut()).contains("started", "agreed");

        Outcome broken = runDeepWithout("fixStackSlot", scratch);

        assertThat(broken.exitCode()).isNotZero();
        assertThat(broken.out()).contains("started").doesNotContain("agreed");
    }

    static final class Deep {
        public static void main(String[] arguments) throws Exception {
            System.out.println("started");
            check(Path.of(arguments[0]), Long.parseLong(arguments[1]));
            System.out.println("agreed");
        }

        static CodeCacheStats check(Path classFile, long capacityBytes) throws Exception {
            try (CodeCache cache =
                            CodeCache.builder().baselineCapacity(capacityBytes).build();
                    Oracle oracle = new Oracle(cache, classFile)) {
                assertThat(oracle.check("deep", 1002)).isInstanceOf(Long.class);
                cache.verify();
                return cache.stats();
            }
        }
    }

    private static List<Object> checkSmallProgram(long seed, Path scratch) throws Exception {
        Path classFile = Javac.compile(scratch, "Generated", RandomProgram.source(seed, 100, true, ""));
        List<Object> outcomes = new ArrayList<>();
        try (CodeCache cache = CodeCache.builder()
                        .baselineCapacity(24 << 10)
                        .promotionThreshold(50)
                        .build();
                Oracle oracle = new Oracle(cache, classFile)) {
            SplittableRandom random = new SplittableRandom(seed);
            for (int call = 0; call < 2000; call++) {
                outcomes.add(oracle.checkAtRandom("m" + random.nextInt(100), random));
            }
            cache.verify();
            assertThat(cache.stats().cycleCount()).isPositive();
        }
        return outcomes;
    }

    private static Outcome runDeepWithout(String methodName, Path scratch) throws Exception {
        String resource = "dev/granule/codecache/eviction/Compaction.class";
        ClassTransform empty = (builder, element) -> {
            if (element instanceof MethodModel method && method.methodName().equalsString(methodName)) {
                builder.withMethodBody(
                        method.methodName(), method.methodType(), method.flags().flagsMask(), CodeBuilder::return_);
            } else {
                builder.with(element);
            }
        };
        Path mutant = scratch.resolve(resource);
        Files.createDirectories(mutant.getParent());
        try (InputStream in = CodeCache.class.getResourceAsStream("/" + resource)) {
            Files.write(mutant, ClassFile.of().transformClass(ClassFile.of().parse(in.readAllBytes()), empty));
        }
        List<String> options = List.of("-XX:+SuppressFatalErrorMessage", "-XX:TieredStopAtLevel=1");
        List<String> command = ChildJvm.command(options, Deep.class, large.toString(), Long.toString(tenthBytes));
        String classPath = System.getProperty("java.class.path");
        Collections.replaceAll(command, classPath, scratch + File.pathSeparator + classPath);
        return Outcome.of(new ProcessBuilder(command).directory(scratch.toFile()));
    }
}
