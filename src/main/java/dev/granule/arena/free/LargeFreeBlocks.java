package dev.granule.arena.free;

import java.util.Arrays;
import java.util.function.LongConsumer;

/// The free blocks that are too large for the bins: a [BlockTree], behind a few places for the latest of each size. Not
/// thread-safe.
///
/// Programs tend to free a buffer and ask for the same size again, which then costs no tree operation. Any other
/// request first moves those blocks to the tree, so the answer is always a best fit. Bit `n` of `filled` is set exactly
/// if `latest[n]` is a block.
final class LargeFreeBlocks {
    private final BlockTree tree = new BlockTree();
    private final long[] latest = new long[Integer.SIZE];
    private int filled;

    void add(long block) {
        int place = placeOf(PackedBlock.sizeWords(block));
        if (latest[place] != PackedBlock.NONE) {
            tree.add(latest[place]);
        }
        latest[place] = block;
        filled |= 1 << place;
    }

    /// The smallest block of at least this size, or `NONE`.
    long removeAtLeast(int sizeWords) {
        if (PackedBlock.sizeWords(latest[placeOf(sizeWords)]) == sizeWords) {
            return remove(placeOf(sizeWords));
        }
        while (filled != 0) {
            tree.add(remove(Integer.numberOfTrailingZeros(filled)));
        }
        return tree.removeAtLeast(sizeWords);
    }

    void clear() {
        Arrays.fill(latest, PackedBlock.NONE);
        filled = 0;
        tree.clear();
    }

    /// Checks that each block is where a search would look, and shows it to `visitor`.
    void verify(LongConsumer visitor) {
        tree.verify(visitor);
        for (int place = 0; place < latest.length; place++) {
            if ((latest[place] != PackedBlock.NONE) != ((filled & 1 << place) != 0)) {
                throw new IllegalStateException("the latest block in place " + place + " and its bit disagree");
            }
            visitor.accept(latest[place]);
        }
    }

    private long remove(int place) {
        long block = latest[place];
        latest[place] = PackedBlock.NONE;
        filled &= ~(1 << place);
        return block;
    }

    private static int placeOf(int sizeWords) {
        return (sizeWords * 0x9E37_79B9) >>> Integer.numberOfLeadingZeros(Integer.SIZE - 1);
    }
}
