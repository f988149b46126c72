package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.LEAF_BYTES;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Schema;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.KeyTable;
import dev.granule.archive.index.SortedIndex;
import dev.granule.archive.index.StoredObjects;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/// Lays objects out in the buffer. Each is known by its *position* there, and 0 is null; [ImageWriter] turns positions
/// into addresses. Numbers and strings are always closed. Only the thread that made it may use it.
public final class ImageBuilder implements StoredObjects, AutoCloseable {
    private static final int MAX_SHORT_STRING = 32;

    final Arena memory = Arena.ofConfined();
    final BlockBuffer open = new BlockBuffer(memory, 1, null);
    final BlockBuffer closed;
    final List<StoredType> declared = new ArrayList<>();

    private record NoteKey(
            String label, @Nullable String subclass, List<StoredType.Field> ownFields, Set<Note.Detail> details) {}

    private final Map<NoteKey, StoredType> noteTypes = new HashMap<>();

    /// @param file the empty file that the archive goes to, if [#trim] is to move blocks there. No object may then
    ///     be open.
    public ImageBuilder(@Nullable FileChannel file) {
        this.closed = new BlockBuffer(memory, 2, file);
    }

    /// The shortcut of a hash table to the object at a position.
    public long shortcutTo(long position) {
        return closed.holds(position) ? KeyTable.shortcut(position & BlockBuffer.OFFSET_MASK) : 0;
    }

    /// Gives a type the next number.
    public StoredType declare(IntFunction<StoredType> typeWithId) {
        declared.add(typeWithId.apply(Schema.FIRST_DECLARED_ID + declared.size()));
        return declared.getLast();
    }

    /// Declares the [type of a note][Note#type], unless that has been done.
    public StoredType noteType(
            String label, @Nullable String subclass, List<StoredType.Field> ownFields, Set<Note.Detail> details) {
        return noteTypes.computeIfAbsent(
                new NoteKey(label, subclass, ownFields, details),
                _ -> declare(id -> Note.type(id, label, subclass, ownFields, details)));
    }

    /// A new string, also if there is an equal one.
    public long string(String text) {
        int allBits = 0;
        for (int i = 0; i < text.length(); i++) {
            allBits |= text.charAt(i);
        }
        return string(text, allBits <= 0xFF ? BuiltIns.LATIN1_STRING : BuiltIns.UTF16_STRING);
    }

    public long box(Slot slot, long bits) {
        long box = structure(false, BuiltIns.boxOf(slot), null);
        set(slot, box + BuiltIns.VALUE_OFFSET, bits);
        return box;
    }

    public long bigInteger(BigInteger integer) {
        byte[] bytes = integer.toByteArray();
        return array(false, BuiltIns.BIG_INTEGER, bytes, bytes.length);
    }

    public long bigDecimal(BigDecimal number) {
        long decimal = structure(false, BuiltIns.BIG_DECIMAL, null);
        point(decimal + BuiltIns.DECIMAL_UNSCALED_OFFSET, bigInteger(number.unscaledValue()));
        set(Slot.INT, decimal + BuiltIns.DECIMAL_SCALE_OFFSET, number.scale());
        return decimal;
    }

    /// A list of nulls, to be filled through [#setElement].
    public long list(boolean isOpen, int length) {
        return sequence(isOpen, BuiltIns.LIST, length, null);
    }

    public void setElement(long sequence, int length, int index, long target) {
        point(elementAt(sequence, length, Slot.POINTER, index), target);
    }

    /// A set over `elements`, a list that holds these keys now or later.
    public long set(boolean isOpen, long elements, List<?> keys, int order, @Nullable StoredType note) {
        long[] entries = SortedIndex.entries(keys);
        return set(isOpen, elements, array(false, BuiltIns.arrayOf(Slot.LONG), entries, entries.length), order, note);
    }

    /// A map of a set and a list of the same length. Maps may share the set.
    public long map(boolean isOpen, long keys, long values, @Nullable StoredType note) {
        long map = structure(isOpen, BuiltIns.MAP, note);
        point(map + BuiltIns.MAP_KEYS_OFFSET, keys);
        point(map + BuiltIns.MAP_VALUES_OFFSET, values);
        return map;
    }

    /// A zeroed structure, followed by a zeroed note if there is a type for one.
    public long structure(boolean isOpen, StoredType type, @Nullable StoredType note) {
        return place(isOpen, Layout.objectHeader(type.id(), 0), type.sizeBytes(), note);
    }

    /// A zeroed sequence, with its leaves if it needs them.
    public long sequence(boolean isOpen, StoredType type, int length, @Nullable StoredType note) {
        long payloadBytes = (long) length * type.element().bytes();
        long sequence = spine(isOpen, type, length, note);
        for (int leaf = 0; payloadBytes > LEAF_BYTES && leaf < Layout.leafCount(payloadBytes); leaf++) {
            int leafLength =
                    Layout.leafPayloadBytes(payloadBytes, leaf) / type.element().bytes();
            point(leafSlot(sequence, leaf), spine(isOpen, BuiltIns.arrayOf(type.element()), leafLength, null));
        }
        return sequence;
    }

    /// The position of the note that a list, a set or a map was placed with.
    public long noteOf(long collection, StoredType note) {
        StoredType type = typeOf(collection);
        int sizeBytes = type.isSequence()
                ? Layout.sequenceBytes((long) length(collection, Slot.POINTER) * WORD_BYTES)
                : type.sizeBytes();
        return BlockBuffer.noteOf(collection, sizeBytes, note);
    }

    /// A sequence with the first elements of a Java array of primitives. For a list, those are positions.
    public long array(boolean isOpen, StoredType type, Object array, int length) {
        Slot slot = type.element();
        long sequence = sequence(isOpen, type, length, null);
        if (array instanceof boolean[] booleans) {
            for (int i = 0; i < length; i++) {
                set(slot, elementAt(sequence, length, slot, i), booleans[i] ? 1 : 0);
            }
            return sequence;
        }
        int leafLength = LEAF_BYTES >>> Integer.numberOfTrailingZeros(slot.bytes());
        for (long done = 0; done < length; done += leafLength) {
            long to = elementAt(sequence, length, slot, (int) done);
            int count = (int) Math.min(leafLength, length - done);
            MemorySegment.copy(array, (int) done, bytesAt(to), slot.layout(), BlockBuffer.offsetInBlock(to), count);
        }
        return sequence;
    }

    /// The position of an element of a sequence.
    public long elementAt(long sequence, int length, Slot slot, int index) {
        long offset = (long) index * slot.bytes();
        return (long) length * slot.bytes() <= LEAF_BYTES
                ? sequence + OBJECT_HEADER_BYTES + offset
                : get(Slot.LONG, leafSlot(sequence, offset / LEAF_BYTES)) + OBJECT_HEADER_BYTES + offset % LEAF_BYTES;
    }

    public void set(Slot slot, long position, long bits) {
        slot.write(bytesAt(position), BlockBuffer.offsetInBlock(position), bits);
    }

    public void point(long slot, long target) {
        assert open.holds(slot) || !open.holds(target) : "a closed object points to an open one";
        bytesAt(slot).set(I64, BlockBuffer.offsetInBlock(slot), target);
    }

    /// Keeps the memory bounded, by moving blocks to the file if there is one. All objects so far must be complete.
    public void trim() {
        closed.trim();
    }

    @Override
    public StoredType typeOf(long position) {
        int id = (int) get(Slot.INT, position);
        return id < Schema.FIRST_DECLARED_ID ? BuiltIns.ALL.get(id) : declared.get(id - Schema.FIRST_DECLARED_ID);
    }

    @Override
    public long field(long position, Slot slot, int offset) {
        return get(slot, position + offset);
    }

    @Override
    public int length(long position, Slot element) {
        return (int) get(Slot.INT, position + Layout.LENGTH_OFFSET);
    }

    @Override
    public long element(long position, int length, Slot element, int index) {
        return get(element, elementAt(position, length, element, index));
    }

    @Override
    public void close() {
        memory.close();
    }

    long set(boolean isOpen, long elements, long index, int order, @Nullable StoredType note) {
        long set = structure(isOpen, BuiltIns.SET, note);
        point(set + BuiltIns.SET_ELEMENTS_OFFSET, elements);
        point(set + BuiltIns.SET_INDEX_OFFSET, index);
        set(Slot.INT, set + BuiltIns.SET_ORDER_OFFSET, order);
        return set;
    }

    /// A sequence's own object: all of a short one, and only the pointers to the leaves of a long one.
    long spine(boolean isOpen, StoredType type, int length, @Nullable StoredType note) {
        int sizeBytes = Layout.sequenceBytes((long) length * type.element().bytes());
        return place(isOpen, Layout.objectHeader(type.id(), length), sizeBytes, note);
    }

    /// A short Latin-1 string is written a word at a time, with no copy in between.
    long string(String text, StoredType type) {
        if (type.element() == Slot.CHAR || text.length() > MAX_SHORT_STRING) {
            Object units = type.element() == Slot.CHAR ? text.toCharArray() : text.getBytes(ISO_8859_1);
            return array(false, type, units, text.length());
        }
        long string = spine(false, type, text.length(), null);
        MemorySegment bytes = closed.bytesAt(string);
        for (int start = 0; start < text.length(); start += WORD_BYTES) {
            long word = 0;
            for (int i = Math.min(text.length(), start + WORD_BYTES) - 1; i >= start; i--) {
                word = word << Byte.SIZE | text.charAt(i);
            }
            bytes.set(I64, (long) BlockBuffer.offsetInBlock(string) + OBJECT_HEADER_BYTES + start, word);
        }
        return string;
    }

    static long leafSlot(long spine, long leaf) {
        return spine + OBJECT_HEADER_BYTES + leaf * WORD_BYTES;
    }

    private long place(boolean isOpen, long header, int sizeBytes, @Nullable StoredType note) {
        BlockBuffer portion = isOpen ? open : closed;
        return note == null ? portion.place(header, sizeBytes) : portion.placeWithNote(header, sizeBytes, note);
    }

    private long get(Slot slot, long position) {
        return (closed.holds(position) ? closed : open).read(slot, position);
    }

    private MemorySegment bytesAt(long position) {
        return (closed.holds(position) ? closed : open).bytesAt(position);
    }
}
