package dev.granule.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.concurrent.Pause;
import java.time.Duration;
import java.util.function.BooleanSupplier;

/// Waits for something that another thread brings about. The patience is generous: these are not tests of speed.
public final class Eventually {
    private static final Duration PATIENCE = Duration.ofSeconds(30);
    private static final Duration PAUSE = Duration.ofMillis(10);

    private Eventually() {}

    public static void holds(String what, BooleanSupplier condition) {
        long start = System.nanoTime();
        while (!condition.getAsBoolean()) {
            assertThat(Duration.ofNanos(System.nanoTime() - start))
                    .as("wait until " + what)
                    .isLessThan(PATIENCE);
            Pause.forNanos(PAUSE.toNanos());
        }
    }

    /// For a promise in time. Only the pauses between the looks count, so a slow or stalled machine gets longer.
    public static void holdsWithin(Duration promise, String what, BooleanSupplier condition) {
        for (Duration waited = Duration.ZERO; !condition.getAsBoolean(); waited = waited.plus(PAUSE)) {
            assertThat(waited).as("wait until " + what).isLessThan(promise);
            Pause.forNanos(PAUSE.toNanos());
        }
    }

    /// For a condition that needs the garbage collector.
    public static void holdsAfterCollection(String what, BooleanSupplier condition) {
        holds(what, () -> {
            System.gc();
            return condition.getAsBoolean();
        });
    }
}
