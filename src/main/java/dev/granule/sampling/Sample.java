package dev.granule.sampling;

import dev.granule.sampling.hook.BlockLife;
import java.lang.foreign.MemorySegment;

/// One sampled allocation, as a [Sampler]'s callback receives it.
///
/// A sample may be kept and read from any thread, but it keeps its thread and segment reachable, and with the segment
/// an automatic arena. To learn later whether the block is still allocated, keep what [#track()] returns.
public final class Sample {
    private final Thread thread;
    private final MemorySegment segment;
    private final String owner;
    private final long intervalBytes;
    private final BlockLife life;

    /// Read and written only by `thread`.
    private boolean inCallback = true;

    Sample(Thread thread, MemorySegment segment, String owner, long intervalBytes, BlockLife life) {
        this.thread = thread;
        this.segment = segment;
        this.owner = owner;
        this.intervalBytes = intervalBytes;
        this.life = life;
    }

    /// The thread that allocated the block, and that runs the callback.
    public Thread thread() {
        return thread;
    }

    /// The block. It belongs to the code that allocated it: a callback must not free it or write to it.
    public MemorySegment segment() {
        return segment;
    }

    /// The name of the arena, space or heap that the block came from, or its kind.
    public String owner() {
        return owner;
    }

    /// The size of the block.
    public long sizeBytes() {
        return segment.byteSize();
    }

    /// The interval that this sample was drawn with.
    public long intervalBytes() {
        return intervalBytes;
    }

    /// How many allocations the sample stands for: `1 / (1 - exp(-size / interval))`, or 1 at interval 0.
    ///
    /// Summed, weights estimate a count of blocks without bias; times the size, they estimate bytes.
    public double weight() {
        return 1 / probability(sizeBytes(), intervalBytes);
    }

    /// Starts following the block, as a weak reference follows an object.
    ///
    /// @throws IllegalStateException unless called from the callback, since later the block may be gone unnoticed
    public TrackedBlock track() {
        if (!Thread.currentThread().equals(thread) || !inCallback) {
            throw new IllegalStateException("a sample can be tracked only from its callback");
        }
        return new TrackedBlock(life);
    }

    @Override
    public String toString() {
        return "%d bytes at 0x%x from %s on %s".formatted(sizeBytes(), segment.address(), owner, thread);
    }

    void expire() {
        inCallback = false;
    }

    /// The chance that a block is sampled. `expm1` keeps its precision for blocks far below the interval.
    static double probability(long sizeBytes, long intervalBytes) {
        return intervalBytes == 0 ? 1 : -Math.expm1(-(double) sizeBytes / (double) intervalBytes);
    }
}
