package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.LEAF_BYTES;
import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Schema;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.Keys;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/// Lays objects out in the buffer. Each is known by its *position* there, and 0 is null; [ImageWriter] turns positions
/// into addresses. Numbers and strings are always closed. Only the thread that made it may use it.
public final class ImageBuilder implements AutoCloseable {
    private static final int MAX_SHORT_STRING = 32;

    private final Arena memory = Arena.ofConfined();
    final BlockBuffer open = new BlockBuffer(memory, 1);
    final BlockBuffer closed = new BlockBuffer(memory, 2);
    final List<StoredType> declared = new ArrayList<>();
    public final Strings strings = new Strings(new StringStore());

    /// Equal strings get one position.
    public long string(String text) {
        return strings.intern(text, strings.hash(text));
    }

    public long box(Slot slot, long bits) {
        long box = structure(false, BuiltIns.boxOf(slot));
        set(slot, box + BuiltIns.VALUE_OFFSET, bits);
        return box;
    }

    public long bigInteger(BigInteger integer) {
        byte[] bytes = integer.toByteArray();
        return array(false, BuiltIns.BIG_INTEGER, bytes, bytes.length);
    }

    public long bigDecimal(BigDecimal number) {
        long decimal = structure(false, BuiltIns.BIG_DECIMAL);
        point(decimal + BuiltIns.DECIMAL_UNSCALED_OFFSET, bigInteger(number.unscaledValue()));
        set(Slot.INT, decimal + BuiltIns.DECIMAL_SCALE_OFFSET, number.scale());
        return decimal;
    }

    /// A list of nulls, to be filled through [#setElement].
    public long list(boolean isOpen, int length) {
        return sequence(isOpen, BuiltIns.LIST, length);
    }

    public void setElement(long sequence, int length, int index, long target) {
        point(element(sequence, length, Slot.POINTER, index), target);
    }

    /// A set over `elements`, a list that holds these keys now or later.
    public long set(boolean isOpen, long elements, List<?> keys, int order) {
        long[] entries = Keys.entries(keys);
        long set = structure(isOpen, BuiltIns.SET);
        point(set + BuiltIns.SET_ELEMENTS_OFFSET, elements);
        point(set + BuiltIns.SET_INDEX_OFFSET, array(false, BuiltIns.arrayOf(Slot.LONG), entries, entries.length));
        set(Slot.INT, set + BuiltIns.SET_ORDER_OFFSET, order);
        return set;
    }

    /// A map of a set and a list of the same length. Maps may share the set.
    public long map(boolean isOpen, long keys, long values) {
        long map = structure(isOpen, BuiltIns.MAP);
        point(map + BuiltIns.MAP_KEYS_OFFSET, keys);
        point(map + BuiltIns.MAP_VALUES_OFFSET, values);
        return map;
    }

    @Override
    public void close() {
        memory.close();
    }

    /// Gives a type the next number.
    public StoredType declare(IntFunction<StoredType> typeWithId) {
        declared.add(typeWithId.apply(Schema.FIRST_DECLARED_ID + declared.size()));
        return declared.getLast();
    }

    public long structure(boolean isOpen, StoredType type) {
        return (isOpen ? open : closed).place(Layout.objectHeader(type.id(), 0), type.sizeBytes());
    }

    /// A zeroed sequence, with its leaves if it needs them.
    public long sequence(boolean isOpen, StoredType type, int length) {
        long payloadBytes = (long) length * type.element().bytes();
        long header = Layout.objectHeader(type.id(), length);
        long sequence = (isOpen ? open : closed).place(header, Layout.sequenceBytes(payloadBytes));
        for (int leaf = 0; payloadBytes > LEAF_BYTES && leaf < Layout.leafCount(payloadBytes); leaf++) {
            int leafLength =
                    Layout.leafPayloadBytes(payloadBytes, leaf) / type.element().bytes();
            point(leafSlot(sequence, leaf), sequence(isOpen, BuiltIns.arrayOf(type.element()), leafLength));
        }
        return sequence;
    }

    /// A sequence with the contents of a Java array of primitives.
    public long array(boolean isOpen, StoredType type, Object array, int length) {
        Slot slot = type.element();
        long sequence = sequence(isOpen, type, length);
        if (array instanceof boolean[] booleans) {
            for (int i = 0; i < length; i++) {
                set(slot, element(sequence, length, slot, i), booleans[i] ? 1 : 0);
            }
            return sequence;
        }
        int leafLength = LEAF_BYTES >>> Integer.numberOfTrailingZeros(slot.bytes());
        for (long done = 0; done < length; done += leafLength) {
            long to = element(sequence, length, slot, (int) done);
            int count = (int) Math.min(leafLength, length - done);
            MemorySegment.copy(
                    array, (int) done, blockAt(to).bytes, slot.layout(), BlockBuffer.offsetInBlock(to), count);
        }
        return sequence;
    }

    /// A string whose characters all fit in a byte. A short one is written a word at a time, with no copy in
    /// between.
    long latin1(String text) {
        if (text.length() > MAX_SHORT_STRING) {
            return array(false, BuiltIns.LATIN1_STRING, text.getBytes(ISO_8859_1), text.length());
        }
        long string = sequence(false, BuiltIns.LATIN1_STRING, text.length());
        MemorySegment bytes = closed.blockAt(string).bytes;
        for (int start = 0; start < text.length(); start += WORD_BYTES) {
            long word = 0;
            for (int i = Math.min(text.length(), start + WORD_BYTES) - 1; i >= start; i--) {
                word = word << Byte.SIZE | text.charAt(i);
            }
            bytes.set(Layout.I64, (long) BlockBuffer.offsetInBlock(string) + OBJECT_HEADER_BYTES + start, word);
        }
        return string;
    }

    public long element(long sequence, int length, Slot slot, int index) {
        long offset = (long) index * slot.bytes();
        return (long) length * slot.bytes() <= LEAF_BYTES
                ? sequence + OBJECT_HEADER_BYTES + offset
                : get(Slot.LONG, leafSlot(sequence, offset / LEAF_BYTES)) + OBJECT_HEADER_BYTES + offset % LEAF_BYTES;
    }

    long get(Slot slot, long position) {
        return slot.read(blockAt(position).bytes, BlockBuffer.offsetInBlock(position));
    }

    public void set(Slot slot, long position, long bits) {
        slot.write(blockAt(position).bytes, BlockBuffer.offsetInBlock(position), bits);
    }

    /// Sets a pointer that is still null.
    public void point(long slot, long target) {
        assert open.holds(slot) || !open.holds(target) : "a closed object points to an open one";
        if (target != NULL) {
            BlockBuffer.Block block = blockAt(slot);
            int offset = BlockBuffer.offsetInBlock(slot);
            block.bytes.set(Layout.I64, offset, target);
            block.bitmap[offset / WORD_BYTES / Long.SIZE] |= 1L << (offset / WORD_BYTES);
        }
    }

    private BlockBuffer.Block blockAt(long position) {
        return (closed.holds(position) ? closed : open).blockAt(position);
    }

    private static long leafSlot(long spine, long leaf) {
        return spine + OBJECT_HEADER_BYTES + leaf * WORD_BYTES;
    }

    private final class StringStore implements Strings.Store {
        @Override
        public long add(String text, StoredType type) {
            return type.element() == Slot.BYTE ? latin1(text) : array(false, type, text.toCharArray(), text.length());
        }

        @Override
        public boolean holds(long string, StoredType type, String text) {
            boolean same = get(Slot.LONG, string) == Layout.objectHeader(type.id(), text.length());
            int mask = type.element() == Slot.BYTE ? 0xFF : 0xFFFF;
            for (int i = 0; same && i < text.length(); i++) {
                same = (get(type.element(), element(string, text.length(), type.element(), i)) & mask) == text.charAt(i);
            }
            return same;
        }
    }
}
