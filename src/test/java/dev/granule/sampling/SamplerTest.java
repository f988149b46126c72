package dev.granule.sampling;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.granule.sampling.hook.SampleSettings;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.DoubleAdder;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SamplerTest {
    private final List<Sample> samples = Collections.synchronizedList(new ArrayList<>());
    private final Sampler sampler = Sampler.acquire(samples::add);

    @AfterEach
    void release() {
        sampler.close();
        assertThat(SampleSettings.current().isOn()).isFalse();
    }

    @Test
    void startsOffWithTheDefaultInterval() {
        allocate(1, 16 << 20);
        assertThat(samples).isEmpty();
        assertThat(sampler.intervalBytes()).isEqualTo(512 * 1024);
    }

    @Test
    void aSampleNamesItsThreadSegmentOwnerAndSize() {
        sampler.interval(100);
        sampler.enable();
        try (Arena arena = SampledArena.of(Arena.ofConfined(), "cache")) {
            MemorySegment block = arena.allocate(10_000);
            assertThat(samples).singleElement().satisfies(sample -> {
                assertThat(sample.thread()).isSameAs(Thread.currentThread());
                assertThat(sample.segment()).isEqualTo(block);
                assertThat(sample.owner()).isEqualTo("cache");
                assertThat(sample.sizeBytes()).isEqualTo(10_000);
                assertThat(sample.intervalBytes()).isEqualTo(100);
            });
        }
    }

    @Test
    void weighsABlockOfTheIntervalsSizeByTheFormula() {
        sampler.interval(1000);
        sampler.enable();
        allocate(100, 1000);
        assertThat(samples.getFirst().weight()).isCloseTo(1.5819767, within(1e-6));
    }

    @Test
    void theIntervalSurvivesSwitchingOffAndOn() {
        sampler.interval(0);
        sampler.enable();
        allocate(3, 8);
        sampler.disable();
        allocate(5, 8);
        sampler.enable();
        allocate(7, 0);
        assertThat(samples).hasSize(10).allMatch(sample -> sample.weight() == 1);
    }

    @Test
    void refusesANegativeIntervalAndKeepsTheOld() {
        sampler.interval(77);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> sampler.interval(-1))
                .withMessageContaining("-1");
        assertThat(sampler.intervalBytes()).isEqualTo(77);
    }

    @Test
    void aClosedSamplerIsSilentAndRefusesChanges() {
        sampler.interval(0);
        sampler.enable();
        sampler.close();
        allocate(3, 8);
        assertThat(samples).isEmpty();
        assertThat(sampler.isEnabled(Thread.currentThread())).isFalse();
        assertThatIllegalStateException().isThrownBy(sampler::enable).withMessage("the sampler is closed");
        assertThatIllegalStateException().isThrownBy(() -> sampler.interval(1));
        assertThatIllegalStateException().isThrownBy(() -> sampler.seed(1));
    }

    @Test
    void samplesOnlyChosenThreads() throws InterruptedException {
        Thread chosen = Thread.ofVirtual().unstarted(() -> allocate(4, 8));
        sampler.interval(0);
        sampler.enable(chosen);
        chosen.start();
        allocate(9, 8);
        chosen.join();
        assertThat(samples).hasSize(4).allMatch(sample -> sample.thread().equals(chosen));
    }

    @Test
    void leavesOutOneThreadOfAll() throws InterruptedException {
        sampler.interval(0);
        sampler.enable();
        sampler.disable(Thread.currentThread());
        allocate(9, 8);
        Thread.ofPlatform().start(() -> allocate(4, 8)).join();
        assertThat(samples).hasSize(4);
    }

    @Test
    void anOpenArenaNoticesTheSwitchWithin64KiB() {
        try (Arena arena = SampledArena.of(Arena.ofConfined())) {
            sampler.interval(0);
            sampler.enable();
            for (int i = 0; i < 100; i++) {
                arena.allocate(1024);
            }
        }
        assertThat(samples).hasSizeGreaterThanOrEqualTo(100 - 64);
    }

    @Test
    void aSeedRepeatsTheSamples() {
        sampler.interval(5000);
        sampler.enable();
        assertThat(sampledSizes(1))
                .hasSizeGreaterThan(50)
                .isEqualTo(sampledSizes(1))
                .isNotEqualTo(sampledSizes(2));
    }

    @Test
    void twoSamplersEachGetTheirOwnInterval() {
        DoubleAdder coarseBytes = new DoubleAdder();
        List<Long> coarseIntervals = new ArrayList<>();
        try (Sampler coarse = Sampler.acquire(sample -> {
            coarseBytes.add(sample.weight() * (double) sample.sizeBytes());
            coarseIntervals.add(sample.intervalBytes());
        })) {
            sampler.interval(100);
            coarse.interval(1000);
            sampler.seed(1);
            sampler.enable();
            coarse.enable();
            allocate(60_000, 200);
        }
        assertThat((double) samples.size()).isCloseTo(60_000 * (1 - Math.exp(-2)), withinPercentage(2));
        assertThat(coarseIntervals).containsOnly(1000L);
        assertThat(coarseBytes.sum()).isCloseTo(60_000 * 200, withinPercentage(5));
    }

    @Test
    void aCallbackThatThrowsDoesNotStopTheNext() {
        try (Sampler failing = Sampler.acquire(_ -> {
                    throw new AssertionError("thrown on purpose by this test");
                });
                Sampler later = Sampler.acquire(samples::add)) {
            failing.interval(0);
            failing.enable();
            later.interval(0);
            later.enable();
            allocate(5, 8);
            assertThat(failing.failedCallbackCount()).isEqualTo(5);
            assertThat(later.failedCallbackCount()).isZero();
        }
        assertThat(samples).hasSize(5);
    }

    @Test
    void aCallbackMaySwitchItsOwnSamplerOff() {
        List<Sampler> self = new ArrayList<>();
        try (Sampler once = Sampler.acquire(sample -> {
            samples.add(sample);
            self.getFirst().close();
        })) {
            self.add(once);
            once.interval(0);
            once.enable();
            allocate(5, 8);
        }
        assertThat(samples).hasSize(1);
    }

    @Test
    void aSampleCannotBeTrackedAfterItsCallback() {
        sampler.interval(0);
        sampler.enable();
        allocate(1, 8);
        assertThatIllegalStateException().isThrownBy(samples.getFirst()::track).withMessageContaining("callback");
    }

    private List<Long> sampledSizes(long seed) {
        samples.clear();
        sampler.seed(seed);
        try (Arena arena = SampledArena.of(Arena.ofConfined())) {
            for (int size = 1; size <= 1000; size++) {
                arena.allocate(size);
            }
        }
        return samples.stream().map(Sample::sizeBytes).toList();
    }

    private static void allocate(int count, long sizeBytes) {
        try (Arena arena = SampledArena.of(Arena.ofConfined())) {
            for (int i = 0; i < count; i++) {
                arena.allocate(sizeBytes);
            }
        }
    }
}
