package dev.granule.jmh.arena;

import dev.granule.arena.ElasticArena;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Warmup;

/// How long does a JVM's first allocation take?
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@Fork(value = 12, jvmArgs = "--enable-native-access=ALL-UNNAMED")
public class StartBenchmark {
    @Benchmark
    public long granule() {
        try (Arena arena = ElasticArena.ofConfined()) {
            return arena.allocate(64).address();
        }
    }

    @Benchmark
    public long jdk() {
        try (Arena arena = Arena.ofConfined()) {
            return arena.allocate(64).address();
        }
    }

    /// Shows how much of Granule's time a program pays anyway if it calls native code.
    @Benchmark
    public long jdkWithDowncall() throws Throwable {
        try (Arena arena = Arena.ofConfined()) {
            Linker linker = Linker.nativeLinker();
            MethodHandle getpid = linker.downcallHandle(
                    linker.defaultLookup().findOrThrow("getpid"), FunctionDescriptor.of(ValueLayout.JAVA_INT));
            return arena.allocate(64).address() + (int) getpid.invokeExact();
        }
    }
}
