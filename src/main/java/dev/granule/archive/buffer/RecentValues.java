package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.index.Key;
import java.math.BigDecimal;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/// Remembers where recent strings and numbers were stored, so that a streamed archive shares those that repeat, in
/// bounded memory. What it remembers depends only on the values and their order. Not thread-safe.
public final class RecentValues {
    private static final int SLOT_BITS = 15;
    private static final int MAX_CHARS = 1 << 22;

    private final @Nullable Object[] values = new Object[1 << SLOT_BITS];
    private final int[] hashes = new int[1 << SLOT_BITS];
    private final int[] weights = new int[1 << SLOT_BITS];
    private final long[] positions = new long[1 << SLOT_BITS];
    private long totalWeight;

    /// The position of an equal value, or 0. The value's hash code must be the same in every run.
    public long find(Object value) {
        int hash = value.hashCode();
        int slot = slotOf(hash);
        return hashes[slot] == hash && value.equals(values[slot]) ? positions[slot] : NULL;
    }

    /// Remembers a value in place of the one that has its slot, and returns its position.
    public long add(Object value, long position) {
        int hash = value.hashCode();
        int slot = slotOf(hash);
        int weight = weightOf(value);
        if (totalWeight - weights[slot] + weight <= MAX_CHARS) {
            totalWeight += weight - weights[slot];
            values[slot] = value;
            hashes[slot] = hash;
            weights[slot] = weight;
            positions[slot] = position;
        }
        return position;
    }

    private static int weightOf(Object value) {
        return switch (value) {
            case String text -> text.length();
            case BigInteger integer -> integer.bitLength() / Character.SIZE;
            case BigDecimal decimal -> weightOf(decimal.unscaledValue());
            default -> 0;
        };
    }

    private static int slotOf(int hash) {
        return Key.hash(hash) >>> (Integer.SIZE - SLOT_BITS);
    }
}
