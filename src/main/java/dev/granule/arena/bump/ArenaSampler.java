package dev.granule.arena.bump;

import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import org.jspecify.annotations.Nullable;

/// One arena's part in sampling. An arena has none until it allocates while a sampler is on. Not thread-safe.
///
/// The window never reaches past the next sample point, so what it hands out needs no look; it is counted afterwards.
final class ArenaSampler {
    private static final long NO_WINDOW = 0;

    private final SampleCountdown countdown = new SampleCountdown();
    private @Nullable LiveSamples samples;

    /// Where `top` was when the window opened.
    private long windowStart = NO_WINDOW;

    /// How far a window that opens at `top` may reach.
    long beginWindow(long top) {
        windowStart = top;
        return countdown.distanceBytes();
    }

    /// Counts what the window has handed out, if one was open.
    void endWindow(long top) {
        if (windowStart != NO_WINDOW) {
            countdown.skip(top - windowStart);
            windowStart = NO_WINDOW;
        }
    }

    SampleCountdown countdown() {
        return countdown;
    }

    LiveSamples samples() {
        if (samples == null) {
            samples = new LiveSamples();
        }
        return samples;
    }

    void freed(long address) {
        if (samples != null) {
            samples.freed(address);
        }
    }

    void freedAll() {
        if (samples != null) {
            samples.freedAll();
            samples = null;
        }
    }

    void verify() {
        if (samples != null) {
            samples.verify();
        }
    }
}
