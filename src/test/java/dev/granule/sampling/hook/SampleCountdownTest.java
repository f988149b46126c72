package dev.granule.sampling.hook;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SampleCountdownTest {
    /// A bump allocator's side of the protocol.
    private static final class Counter {
        final SampleCountdown countdown = new SampleCountdown();
        long distanceBytes = countdown.distanceBytes();
        long skippedBytes;
        long intervalBytes;

        boolean allocate(long sizeBytes, long paddedBytes) {
            if (paddedBytes <= distanceBytes - skippedBytes) {
                skippedBytes += paddedBytes;
                return false;
            }
            countdown.skip(skippedBytes);
            intervalBytes = countdown.count(sizeBytes, paddedBytes);
            distanceBytes = countdown.distanceBytes();
            skippedBytes = 0;
            return intervalBytes != SampleCountdown.NOT_SAMPLED;
        }
    }

    @AfterEach
    void switchOff() {
        SampleSettings.OFF.publish();
    }

    @ParameterizedTest
    @CsvSource({
        // interval, size, padded size
        "1, 1, 1",
        "16, 1, 1",
        "16, 1, 8",
        "1024, 24, 4096",
        "1024, 1024, 1024",
        "524288, 8192, 8192",
        "524288, 65536, 65536",
        "524288, 65537, 70000",
        "524288, 1048576, 1048576"
    })
    void samplesWithTheProbabilityThatTheWeightAssumes(long intervalBytes, long sizeBytes, long paddedBytes) {
        sampleEvery(intervalBytes);
        Counter counter = new Counter();
        int trials = 1_000_000;
        int sampled = 0;
        for (int i = 0; i < trials; i++) {
            sampled += counter.allocate(sizeBytes, paddedBytes) ? 1 : 0;
        }
        assertBinomial(sampled, trials, 1 - Math.exp(-(double) sizeBytes / (double) intervalBytes));
    }

    @Test
    void aLargeBlockDoesNotRaiseTheOddsOfTheNext() {
        sampleEvery(100_000);
        Counter counter = new Counter();
        int sampled = 0;
        for (int i = 0; i < 500_000; i++) {
            counter.allocate(300_000, 300_000);
            sampled += counter.allocate(1000, 1000) ? 1 : 0;
        }
        assertBinomial(sampled, 500_000, 1 - Math.exp(-0.01));
    }

    @Test
    void eachNewCountdownDrawsItsOwnGap() {
        sampleEvery(10_000);
        Set<Long> distances = new HashSet<>();
        for (int i = 0; i < 100; i++) {
            distances.add(new SampleCountdown().distanceBytes());
        }
        assertThat(distances).hasSizeGreaterThan(90);
    }

    @Test
    void asksEvery64KiBWhenOffAndNeverSamples() {
        Counter counter = new Counter();
        assertThat(counter.distanceBytes).isEqualTo(64 * 1024);
        assertThat(counter.allocate(Long.MAX_VALUE, Long.MAX_VALUE)).isFalse();
    }

    @Test
    void aHugeBlockIsSampledByACountdownThatWasArmedWhileOff() {
        Counter counter = new Counter();
        assertThat(counter.countdown.isQuiet(0)).isTrue();
        sampleEvery(1024);
        assertThat(counter.countdown.isQuiet(0)).isFalse();
        assertThat(counter.allocate(1 << 30, 1 << 30)).isTrue();
        assertThat(counter.intervalBytes).isEqualTo(1024);
        assertThat(counter.countdown.isQuiet(0)).isTrue();
    }

    @Test
    void intervalZeroCatchesEmptyBlocksUntilItIsSwitchedOff() {
        sampleEvery(0);
        Counter counter = new Counter();
        assertThat(counter.allocate(0, 0)).isTrue();
        assertThat(counter.allocate(0, 0)).isTrue();
        switchOff();
        assertThat(counter.allocate(0, 0)).isFalse();
    }

    @Test
    void theLongestIntervalDoesNotOverflow() {
        sampleEvery(Long.MAX_VALUE);
        Counter counter = new Counter();
        for (int i = 0; i < 1000; i++) {
            assertThat(counter.allocate(1 << 20, 1 << 20)).isFalse();
            assertThat(counter.distanceBytes).isEqualTo(SampleCountdown.MAX_DISTANCE_BYTES);
        }
    }

    private static void sampleEvery(long intervalBytes) {
        SampleSettings.of((_, _, _, _) -> {}, intervalBytes, new AtomicLong(1)).publish();
    }

    private static void assertBinomial(int hits, int trials, double probability) {
        double deviation = Math.sqrt(trials * probability * (1 - probability));
        assertThat((double) hits).isCloseTo(trials * probability, within(4 * deviation));
    }
}
