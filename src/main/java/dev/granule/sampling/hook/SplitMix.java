package dev.granule.sampling.hook;

/// The SplitMix64 generator as functions of its state, so that a countdown spends one field on its randomness.
final class SplitMix {
    /// Add this to the state before each draw.
    static final long STEP = 0x9E3779B97F4A7C15L;

    private SplitMix() {}

    static long toLong(long state) {
        long bits = (state ^ (state >>> 30)) * 0xBF58476D1CE4E5B9L;
        bits = (bits ^ (bits >>> 27)) * 0x94D049BB133111EBL;
        return bits ^ (bits >>> 31);
    }

    /// Uniform on (0, 1], so that the logarithm is finite.
    static double toUnitInterval(long state) {
        return (double) ((toLong(state) >>> 11) + 1) * 0x1p-53;
    }
}
