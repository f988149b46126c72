package dev.granule.sampling;

import dev.granule.sampling.dispatch.DrawnSample;
import java.lang.foreign.MemorySegment;

/// One sampled allocation, as a [Sampler]'s callback receives it.
///
/// A sample may be kept and read from any thread, but it keeps its thread and segment reachable, and with the segment
/// an automatic arena. To learn later whether the block is still allocated, keep what [#track()] returns.
public final class Sample {
    private final Thread thread = Thread.currentThread();
    private final DrawnSample drawn;

    /// Read and written only by `thread`.
    private boolean inCallback = true;

    Sample(DrawnSample drawn) {
        this.drawn = drawn;
    }

    /// The thread that allocated the block, and that runs the callback.
    public Thread thread() {
        return thread;
    }

    /// The block. It belongs to the code that allocated it: a callback must not free it or write to it.
    public MemorySegment segment() {
        return drawn.segment();
    }

    /// The name of the arena, space or heap that the block came from, or its kind.
    public String owner() {
        return drawn.owner();
    }

    /// The size of the block.
    public long sizeBytes() {
        return drawn.sizeBytes();
    }

    /// The interval that this sample was drawn with.
    public long intervalBytes() {
        return drawn.intervalBytes();
    }

    /// How many allocations the sample stands for: `1 / (1 - exp(-size / interval))`, or 1 at interval 0.
    ///
    /// Summed, weights estimate a count of blocks without bias; times the size, they estimate bytes.
    public double weight() {
        return drawn.weight();
    }

    /// Starts following the block, as a weak reference follows an object.
    ///
    /// @throws IllegalStateException unless called from the callback, since later the block may be gone unnoticed
    public TrackedBlock track() {
        if (!Thread.currentThread().equals(thread) || !inCallback) {
            throw new IllegalStateException("a sample can be tracked only from its callback");
        }
        return new TrackedBlock(drawn.life());
    }

    @Override
    public String toString() {
        return "%d bytes at 0x%x from %s on %s".formatted(sizeBytes(), segment().address(), owner(), thread);
    }

    void expire() {
        inCallback = false;
    }
}
