package dev.granule.tools.allocators;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Objects by the number of their arena or block. After [#reserve], threads may use different numbers at once.
public final class Numbered<T> {
    private @Nullable Object[] values = new Object[16];

    /// Makes room for all numbers below `count`, so that the table never moves.
    public void reserve(int count) {
        values = Arrays.copyOf(values, Math.max(count, values.length));
    }

    @SuppressWarnings("unchecked") // Only a T is ever stored.
    public T get(int number) {
        return (T) Objects.requireNonNull(values[number]);
    }

    public boolean has(int number) {
        return number < values.length && values[number] != null;
    }

    public void put(int number, T value) {
        if (number >= values.length) {
            values = Arrays.copyOf(values, Math.max(number + 1, 2 * values.length));
        }
        values[number] = value;
    }

    public T remove(int number) {
        T value = get(number);
        values[number] = null;
        return value;
    }
}
