package dev.granule.sampling;

import dev.granule.sampling.dispatch.SamplerRegistry;
import dev.granule.sampling.hook.SampleSettings;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// However threads interleave on the switches of two samplers, the allocators are left with the right interval.
@Param(name = "sampler", gen = IntGen.class, conf = "0:1")
@Param(name = "interval", gen = IntGen.class, conf = "0:2")
public class SwitchesLincheckTest {
    private static final Thread CHOSEN = new Thread(() -> {});

    private volatile SampleSettings published = SampleSettings.OFF;
    private final SamplerRegistry registry = new SamplerRegistry(settings -> published = settings);
    private final Sampler[] samplers = {
        new Sampler(registry, registry.acquire(_ -> {})), new Sampler(registry, registry.acquire(_ -> {}))
    };

    @Test
    @Tag("long")
    void switchesAreLinearizable() {
        new ModelCheckingOptions()
                .iterations(20)
                .invocationsPerIteration(60)
                .threads(2)
                .actorsBefore(2)
                .actorsPerThread(3)
                .actorsAfter(3)
                .sequentialSpecification(Model.class)
                .check(getClass());
    }

    @Operation
    public void switchAll(@Param(name = "sampler") int sampler, boolean on) {
        if (on) {
            samplers[sampler].enable();
        } else {
            samplers[sampler].disable();
        }
    }

    @Operation
    public void switchChosen(@Param(name = "sampler") int sampler, boolean on) {
        if (on) {
            samplers[sampler].enable(CHOSEN);
        } else {
            samplers[sampler].disable(CHOSEN);
        }
    }

    @Operation
    public void interval(@Param(name = "sampler") int sampler, @Param(name = "interval") int bytes) {
        samplers[sampler].interval(bytes);
    }

    @Operation
    public void closeSecond() {
        samplers[1].close();
    }

    @Operation
    public boolean isChosenEnabled(@Param(name = "sampler") int sampler) {
        return samplers[sampler].isEnabled(CHOSEN);
    }

    /// Read with no lock, as an allocator reads it.
    @Operation
    public long allocatorsInterval() {
        return published.intervalBytes();
    }

    /// The same operations, one at a time.
    public static class Model {
        private final BitSet others = new BitSet();
        private final BitSet chosen = new BitSet();
        private final long[] intervals = {Sampler.DEFAULT_INTERVAL_BYTES, Sampler.DEFAULT_INTERVAL_BYTES};
        private boolean secondClosed;

        public void switchAll(int sampler, boolean on) {
            switchChosen(sampler, on);
            others.set(sampler, on);
        }

        public void switchChosen(int sampler, boolean on) {
            checkOpen(sampler);
            chosen.set(sampler, on);
        }

        public void interval(int sampler, int bytes) {
            checkOpen(sampler);
            intervals[sampler] = bytes;
        }

        public void closeSecond() {
            others.clear(1);
            chosen.clear(1);
            secondClosed = true;
        }

        public boolean isChosenEnabled(int sampler) {
            return chosen.get(sampler);
        }

        public long allocatorsInterval() {
            return IntStream.of(0, 1)
                    .filter(sampler -> others.get(sampler) || chosen.get(sampler))
                    .mapToLong(sampler -> intervals[sampler])
                    .min()
                    .orElse(-1);
        }

        private void checkOpen(int sampler) {
            if (sampler == 1 && secondClosed) {
                throw new IllegalStateException();
            }
        }
    }
}
