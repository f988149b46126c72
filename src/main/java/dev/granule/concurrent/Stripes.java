package dev.granule.concurrent;

/// Spreads threads over a fixed number of slots, so that they seldom meet. A `ThreadLocal` would cost a slot for every
/// virtual thread, and strand what it holds when the thread ends.
public final class Stripes {
    /// A power of two, about twice the number of processors.
    public static final int COUNT =
            Math.clamp(Integer.highestOneBit(Runtime.getRuntime().availableProcessors()) * 2L, 8, 64);

    private Stripes() {}

    public static int ofCurrentThread() {
        return (int) Thread.currentThread().threadId() & (COUNT - 1);
    }
}
