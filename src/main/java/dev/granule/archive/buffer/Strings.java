package dev.granule.archive.buffer;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.concurrent.ThreadLocalRandom;
import org.agrona.collections.LongArrayList;

/// Stores each distinct string once. It compares against the buffer's bytes, and so keeps no string alive. Not
/// thread-safe.
public final class Strings {
    private final ImageBuilder image;
    private final HashIndex index = new HashIndex();
    private final LongArrayList positions = new LongArrayList();

    /// So that no input can be made to collide. It does not affect what is written.
    private final long seed = ThreadLocalRandom.current().nextLong();

    public Strings(ImageBuilder image) {
        this.image = image;
    }

    /// The lowest bit tells whether the string needs two bytes for a character.
    public int hash(String text) {
        long hash = seed;
        int allBits = 0;
        for (int i = 0; i < text.length(); i++) {
            hash = Long.rotateLeft((hash ^ text.charAt(i)) * 0x9E37_79B9_7F4A_7C15L, 29);
            allBits |= text.charAt(i);
        }
        return (Long.hashCode(hash) << 1) | (allBits <= 0xFF ? 0 : 1);
    }

    /// See [HashIndex#prefetch].
    public void prefetch(int hash) {
        index.prefetch(hash);
    }

    public long intern(String text, int hash) {
        StoredType type = (hash & 1) == 0 ? BuiltIns.LATIN1_STRING : BuiltIns.UTF16_STRING;
        for (int entry = index.first(hash); entry != HashIndex.ABSENT; entry = index.next()) {
            if (matches(positions.getLong(entry), type, text)) {
                return positions.getLong(entry);
            }
        }
        index.add();
        long position = image.string(text, type);
        positions.addLong(position);
        return position;
    }

    private boolean matches(long string, StoredType type, String text) {
        boolean same = image.field(string, Slot.LONG, 0) == Layout.objectHeader(type.id(), text.length());
        int mask = type.element() == Slot.BYTE ? 0xFF : 0xFFFF;
        for (int i = 0; same && i < text.length(); i++) {
            same = (image.element(string, text.length(), type.element(), i) & mask) == text.charAt(i);
        }
        return same;
    }
}
