package dev.granule.arena.heap;

import dev.granule.arena.pages.Slab;

/// A small block's address and its slot in the slab, in one `long` that is never zero.
///
/// ```text
/// | address / 16 : 52 | slot : 12 |
/// ```
final class SlotRef {
    static final long NONE = 0;

    /// The low four bits of an address are zero, and are shared with the slot.
    private static final int ADDRESS_SHIFT = Slab.SLOT_BITS - 4;

    private static final int SLOT_MASK = (1 << Slab.SLOT_BITS) - 1;

    private SlotRef() {}

    static long of(long address, int slot) {
        return address << ADDRESS_SHIFT | slot;
    }

    static long address(long ref) {
        return (ref & ~SLOT_MASK) >>> ADDRESS_SHIFT;
    }

    static int slot(long ref) {
        return (int) ref & SLOT_MASK;
    }
}
