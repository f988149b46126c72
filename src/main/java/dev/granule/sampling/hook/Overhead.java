package dev.granule.sampling.hook;

import java.util.function.LongSupplier;

/// Memory that a sampled block answers for beyond its own bytes, such as the rest of a small arena that it opened.
///
/// @param drawnBytes the size that the block was counted with, which decides its chance of being sampled
/// @param unusedBytes how much is held at this moment that no block uses; any thread may ask
public record Overhead(long drawnBytes, LongSupplier unusedBytes) {
    public static final Overhead NONE = new Overhead(0, () -> 0);
}
