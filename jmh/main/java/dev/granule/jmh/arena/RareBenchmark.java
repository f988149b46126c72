package dev.granule.jmh.arena;

import dev.granule.arena.ElasticSpace;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/// What does a [Request] cost when Granule has given everything back, as before the first one or after a pause?
///
/// A purge stands in for the pause. The JDK's `malloc` keeps whatever it likes in between, as it would over any pause.
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 3, time = 250, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 5, time = 150, timeUnit = TimeUnit.MILLISECONDS)
@Fork(value = 1, jvmArgs = "--enable-native-access=ALL-UNNAMED")
public class RareBenchmark {
    @Param({"70000x1", "1048577x1", "8000000x1", "104857600x1", "9000x3000", "1100000x24"})
    public String shape;

    @Param
    public Side side;

    private Request request;

    @Setup(Level.Invocation)
    public void pause() {
        request = Request.parse(shape);
        ElasticSpace.global().purge();
    }

    @Benchmark
    public void serve(Blackhole sink) {
        request.on(side, sink, () -> {});
    }
}
