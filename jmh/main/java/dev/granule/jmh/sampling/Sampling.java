package dev.granule.jmh.sampling;

import dev.granule.sampling.Profiler;
import dev.granule.sampling.Sampler;

/// How much sampling goes on, always at the default interval.
public enum Sampling {
    /// No sampler has ever been acquired: the baseline.
    UNUSED,

    /// A profiler is held, with its events switched off.
    OFF,

    /// Events are on, and the callback does nothing.
    EMPTY_CALLBACK,

    /// A profiler stores each sample's stack and follows its block.
    STACKS;

    /// Returns what undoes it.
    Runnable start() {
        return switch (this) {
            case UNUSED -> () -> {};
            case OFF -> {
                Profiler profiler = Profiler.builder().start();
                profiler.sampler().disable();
                yield profiler::close;
            }
            case EMPTY_CALLBACK -> {
                Sampler sampler = Sampler.acquire(_ -> {});
                sampler.enable();
                yield sampler::close;
            }
            case STACKS -> Profiler.builder().start()::close;
        };
    }
}
