package dev.granule.sampling.hook;

/// A counting filter that tells in one load that an address is not in a set.
///
/// Each slot counts the members that hash to it. A count that reaches the maximum stays there, which can only cause a
/// false "maybe". Writers need a lock. A reader needs none, provided that the `add` it cares about happened before.
final class AddressFilter {
    /// Keeps false "maybe"s under 1 in 32 when the filter is full.
    private static final int SLOTS_PER_MEMBER = 32;

    private static final int MAX_SLOT_COUNT = 1 << 30;

    private final byte[] counts;

    /// @param capacity the number of members to size the filter for, a power of two
    AddressFilter(int capacity) {
        counts = new byte[(int) Math.min((long) capacity * SLOTS_PER_MEMBER, MAX_SLOT_COUNT)];
    }

    boolean mayContain(long address) {
        return counts[slot(address)] != 0;
    }

    void add(long address) {
        adjust(slot(address), 1);
    }

    void remove(long address) {
        adjust(slot(address), -1);
    }

    private void adjust(int slot, int change) {
        if (counts[slot] != Byte.MAX_VALUE) {
            counts[slot] = (byte) (counts[slot] + change);
        }
    }

    private int slot(long address) {
        return (int) ((address * SplitMix.STEP) >>> 32) & (counts.length - 1);
    }
}
