package dev.granule.archive.buffer;

import java.util.Arrays;

/// Finds entries by hash. It numbers them from 0, and the caller keeps what they stand for. Not thread-safe.
///
/// A slot is 0, or has an entry's number plus one in its low bits and more bits of the hash above them. So a lookup
/// reads one small array of primitives, which the garbage collector neither scans nor tracks, and growing reads no key.
public final class HashIndex {
    public static final int ABSENT = -1;

    private static final int MAX_SLOTS = 1 << 30;
    private static final int FIRST_SLOTS = 64;
    private static final int LONG_STEP_SLOTS = 1 << 22;
    private static final int SPREAD = 0x9E37_79B9;

    private int[] slots = new int[FIRST_SLOTS];
    private int[] hashes = new int[limitOf(FIRST_SLOTS)];
    private int size;

    /// Where the latest search stands.
    private int cursor;

    private int sought;

    @SuppressWarnings("UnusedVariable") // It keeps the loads of prefetch from being optimized away.
    private int prefetched;

    /// Starts to fetch the slot for a hash into the processor's cache. Java has no instruction for that, but a load
    /// whose result nothing waits for does as well.
    public void prefetch(int hash) {
        prefetched += slots[home(hash * SPREAD)];
    }

    /// The first entry that may have this hash, or [#ABSENT].
    public int first(int hash) {
        sought = hash * SPREAD;
        cursor = home(sought) - 1;
        return next();
    }

    /// The next such entry, or [#ABSENT].
    public int next() {
        int mask = slots.length - 1;
        while (true) {
            cursor = (cursor + 1) & mask;
            int slot = slots[cursor];
            if (slot == 0 || (slot & ~mask) == tag(sought)) {
                return (slot & mask) - 1;
            }
        }
    }

    /// Adds an entry for the hash whose search has just ended in [#ABSENT].
    public void add() {
        hashes[size++] = sought;
        slots[cursor] = tag(sought) | size;
        if (size == hashes.length) {
            grow();
        }
    }

    private void grow() {
        if (slots.length == MAX_SLOTS) {
            throw new IllegalArgumentException("an archive holds fewer than " + size + " objects, and as many strings");
        }
        // Each step rehashes all entries, so the steps are long while that costs little memory.
        slots = new int[(slots.length < LONG_STEP_SLOTS ? 4 : 2) * slots.length];
        hashes = Arrays.copyOf(hashes, limitOf(slots.length));
        for (int entry = 0; entry < size; entry++) {
            int at = home(hashes[entry]);
            while (slots[at] != 0) {
                at = (at + 1) & (slots.length - 1);
            }
            slots[at] = tag(hashes[entry]) | (entry + 1);
        }
    }

    private int home(int hash) {
        return hash >>> Integer.numberOfLeadingZeros(slots.length - 1);
    }

    private int tag(int hash) {
        return hash << Integer.numberOfTrailingZeros(slots.length);
    }

    private static int limitOf(int slotCount) {
        return slotCount / 2 + slotCount / 8;
    }
}
