package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.LEAF_WORDS;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.Arrays;
import org.agrona.collections.LongArrayList;

/// Builds a closed list or long array whose length is not known beforehand. It holds one leaf on the Java heap, and
/// places each leaf when it is full. Not thread-safe.
public final class SequenceBuilder {
    private final ImageBuilder image;
    private final StoredType type;
    private final LongArrayList leaves = new LongArrayList(0, LongArrayList.DEFAULT_NULL_VALUE);
    private long[] words = new long[8];
    private int count;
    private int size;

    /// @param element [Slot#POINTER] for a list of positions, or [Slot#LONG]
    public SequenceBuilder(ImageBuilder image, Slot element) {
        this.image = image;
        this.type = BuiltIns.arrayOf(element);
    }

    /// Adds an element. This may [trim][ImageBuilder#trim] the image.
    public void add(long word) {
        if (size == Integer.MAX_VALUE) {
            throw new IllegalArgumentException("a list holds at most " + Integer.MAX_VALUE + " elements");
        }
        if (count == words.length) {
            makeRoom();
        }
        words[count++] = word;
        size++;
    }

    public int size() {
        return size;
    }

    /// Places the sequence, and returns its position.
    public long finish() {
        long last = image.array(false, type, words, count);
        if (leaves.isEmpty()) {
            return last;
        }
        leaves.addLong(last);
        long spine = image.spine(false, type, size, null);
        for (int leaf = 0; leaf < leaves.size(); leaf++) {
            image.point(ImageBuilder.leafSlot(spine, leaf), leaves.getLong(leaf));
        }
        return spine;
    }

    private void makeRoom() {
        if (count < LEAF_WORDS) {
            words = Arrays.copyOf(words, Math.min(LEAF_WORDS, 4 * count));
        } else {
            leaves.addLong(image.array(false, type, words, count));
            count = 0;
            image.trim();
        }
    }
}
