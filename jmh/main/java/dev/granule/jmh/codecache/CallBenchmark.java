package dev.granule.jmh.codecache;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;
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

/// What does it cost to enter the cache, and to come up into Java from it, beside a bare downcall to a C function?
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(value = 1, jvmArgsAppend = "--enable-native-access=ALL-UNNAMED")
@Warmup(iterations = 4, time = 400, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 6, time = 300, timeUnit = TimeUnit.MILLISECONDS)
public class CallBenchmark {
    private static final MethodHandle LABS = Linker.nativeLinker()
            .downcallHandle(
                    Linker.nativeLinker().defaultLookup().findOrThrow("labs"),
                    FunctionDescriptor.of(JAVA_LONG, JAVA_LONG));

    private CodeCache cache;
    private CodeMethod method;

    @Setup
    public void define() {
        cache = CodeCache.builder().build();
        CodeMethod java = cache.defineJava("identity", 1, arguments -> arguments[0]);
        method = cache.define("m", (_, _) -> Bodies.calling(List.of(java), 32).build());
    }

    @TearDown
    public void close() {
        cache.close();
    }

    @Benchmark
    public long bareDowncall() throws Throwable {
        return (long) LABS.invokeExact(1L);
    }

    @Benchmark
    public long call() {
        return method.call(0);
    }

    @Benchmark
    public long callAndJavaFunction() {
        return method.call(1);
    }
}
