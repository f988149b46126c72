package dev.granule.archive.format;

import static dev.granule.archive.format.Layout.LEAF_BYTES;
import static dev.granule.archive.format.Layout.NULL;
import static dev.granule.archive.format.Layout.OBJECT_HEADER_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/// An archive's objects in memory, in the file's own mapping or at their addresses.
///
/// A *pointer* is what the objects hold; an *offset* is a place in `memory`. Nothing that is read is trusted: each
/// method returns bytes from within `memory`, which is readable throughout, or throws the exception for damage.
/// Thread-safe.
public final class Image {
    public static final long NO_BITMAP = -1;

    /// An adapter may store a value that is itself a wrapper, such as an enum or a date, but nothing deeper.
    private static final int MAX_WRAPPERS = 2;

    /// The set at an offset, with its strings read as the class of this name. A class would pin its loader.
    public record ParsedSet(long offset, String className) {}

    private final MemorySegment memory;
    private final Schema schema;
    private final Failures failures;
    private final StoredType[] types;
    private final Portion open;
    private final Portion closed;
    private final long root;

    // Copies of `closed`, which save the hot path a load.
    private final long closedAddress;
    private final long closedBytes;
    private final long closedOffset;

    private final long bitmapOffset;
    private final ConcurrentMap<Long, int[]> unindexedPositions = new ConcurrentHashMap<>();
    private final ConcurrentMap<ParsedSet, long[]> otherSpellings = new ConcurrentHashMap<>();

    /// See [#binding]. Threads may race on this, and lose an entry, which is then made again.
    private @Nullable Object[] bindings = {};

    private Image(
            MemorySegment memory,
            Schema schema,
            Failures failures,
            Portion open,
            Portion closed,
            long root,
            long bitmapOffset) {
        this.bitmapOffset = bitmapOffset;
        this.memory = memory;
        this.schema = schema;
        this.failures = failures;
        this.types = schema.types;
        this.open = open;
        this.closed = closed;
        this.root = root;
        this.closedAddress = closed.address();
        this.closedBytes = closed.sizeBytes();
        this.closedOffset = closed.offset();
    }

    /// The objects of a whole file, where they lie in it.
    ///
    /// @param schemaBytes the end of the file, on the heap
    public static Image of(MemorySegment file, Header header, byte[] schemaBytes, Failures failures) {
        if (Header.checksum(MemorySegment.ofArray(schemaBytes)) != header.schemaChecksum()) {
            throw failures.damaged("the schema does not match its checksum");
        }
        Schema schema = new Schema(schemaBytes, failures);
        long bitmapOffset = header.openBytes() == 0 ? header.closedBitmapOffset() : NO_BITMAP;
        return new Image(file, schema, failures, header.open(), header.closed(), header.root(), bitmapOffset);
    }

    /// The offset of the bitmap that marks all the pointers there are, or [#NO_BITMAP] if `memory` has none.
    public long bitmapOffset() {
        return bitmapOffset;
    }

    /// A cache for typed views: what the view with this number has worked out for this image, or null.
    public @Nullable Object binding(int view) {
        @Nullable Object[] all = bindings;
        return view < all.length ? all[view] : null;
    }

    /// Fills the cache that [#binding] reads.
    ///
    /// @param binding safe to publish by a race, and without references to the user's classes, which it would keep
    ///     alive
    public void bind(int view, Object binding) {
        @Nullable Object[] known = bindings;
        @Nullable Object[] all = Arrays.copyOf(known, Math.max(known.length, view + 1));
        all[view] = binding;
        bindings = all;
    }

    /// A cache for key lookups: for the offset of a set without a hash table, the keys that its index leaves out.
    public ConcurrentMap<Long, int[]> unindexedPositions() {
        return unindexedPositions;
    }

    /// A cache for key lookups: an index of the strings that their declared class would write in another way.
    public ConcurrentMap<ParsedSet, long[]> otherSpellings() {
        return otherSpellings;
    }

    public Schema schema() {
        return schema;
    }

    public RuntimeException damaged(String fault) {
        return failures.damaged(fault);
    }

    public boolean isDamage(Throwable failure) {
        return failures.isUnreadable().test(failure);
    }

    public RuntimeException mismatch(String message, @Nullable Throwable cause) {
        return failures.mismatch().apply(message, cause);
    }

    /// The mismatch for a value of another kind than the caller wants.
    public RuntimeException expected(String wanted, Object found) {
        return mismatch("expected " + wanted + ", found " + found, null);
    }

    /// The same objects in other memory.
    public Image movedTo(MemorySegment newMemory, Portion newOpen, Portion newClosed, long newRoot) {
        return new Image(newMemory, schema, failures, newOpen, newClosed, newRoot, NO_BITMAP);
    }

    public MemorySegment memory() {
        return memory;
    }

    public Portion open() {
        return open;
    }

    public Portion closed() {
        return closed;
    }

    public long root() {
        return root;
    }

    public long objectBytes() {
        return open.sizeBytes() + closedBytes;
    }

    public int typeCount() {
        return types.length;
    }

    public StoredType type(int id) {
        return types[id];
    }

    public long offsetOf(long pointer) {
        long distance = pointer - closedAddress;
        return Long.compareUnsigned(distance, closedBytes) < 0 ? closedOffset + distance : openOffsetOf(pointer);
    }

    public int readInt(long offset) {
        try {
            return memory.get(Layout.I32, offset);
        } catch (IndexOutOfBoundsException e) {
            throw overrun(offset);
        }
    }

    public long readLong(long offset) {
        try {
            return memory.get(Layout.I64, offset);
        } catch (IndexOutOfBoundsException e) {
            throw overrun(offset);
        }
    }

    public long read(Slot slot, long offset) {
        try {
            return slot.read(memory, offset);
        } catch (IndexOutOfBoundsException e) {
            throw overrun(offset);
        }
    }

    /// The type of a value: never a filler.
    public StoredType typeAt(long object) {
        int id = readInt(object);
        if (id < 0 || id >= types.length || types[id].form() == Form.FILLER) {
            throw damaged("a pointer leads to offset " + object + ", which has no value's type: " + id);
        }
        return types[id];
    }

    /// Follows the pointer in `slot`, which the format says leads to an object of this type.
    public long follow(long slot, StoredType expected) {
        long object = offsetOf(readLong(slot));
        if (readInt(object) != expected.id()) {
            throw damaged("the pointer at offset " + slot + " does not lead to a " + expected);
        }
        return object;
    }

    /// The pointer to the value that stands for an enum or an adapted object; any other pointer unchanged.
    public long unwrap(long pointer) {
        long current = pointer;
        for (int wrappers = 0; wrappers <= MAX_WRAPPERS; wrappers++) {
            if (current == NULL || !typeAt(offsetOf(current)).form().isWrapper()) {
                return current;
            }
            current = readLong(offsetOf(current) + BuiltIns.VALUE_OFFSET);
        }
        throw damaged("adapted values nest too deeply at offset " + offsetOf(pointer));
    }

    /// A sequence's length, which is small enough for the file to hold: it is safe to allocate that much.
    public int length(long sequence, Slot element) {
        int length = readInt(sequence + Layout.LENGTH_OFFSET);
        if (length < 0 || (long) length * element.bytes() > objectBytes()) {
            throw damaged("the length at offset " + sequence + " exceeds the file: " + Integer.toUnsignedLong(length));
        }
        return length;
    }

    /// The offset of an element, whose index the caller has checked against `length`.
    public long elementOffset(long sequence, int length, int elementBytes, int index) {
        long position = (long) index * elementBytes;
        if ((long) length * elementBytes <= LEAF_BYTES) {
            return sequence + OBJECT_HEADER_BYTES + position;
        }
        long leaf = position / LEAF_BYTES;
        long leafOffset = offsetOf(readLong(sequence + OBJECT_HEADER_BYTES + leaf * WORD_BYTES));
        return leafOffset + OBJECT_HEADER_BYTES + (position - leaf * LEAF_BYTES);
    }

    /// An element of a sequence of pointers or of longs.
    public long wordAt(long sequence, int length, int index) {
        return readLong(elementOffset(sequence, length, WORD_BYTES, index));
    }

    RuntimeException overrun(long offset) {
        return damaged("an object runs past the end, to offset " + offset);
    }

    private long openOffsetOf(long pointer) {
        if (!open.hasAddress(pointer)) {
            throw damaged("the pointer 0x" + Long.toHexString(pointer) + " leads outside the objects");
        }
        return open.offsetOf(pointer);
    }

    /// The offset of the set with a map's keys.
    public long keysOf(long map) {
        return follow(map + BuiltIns.MAP_KEYS_OFFSET, BuiltIns.SET);
    }

    /// The offset of the list with a set's elements.
    public long elementsOf(long set) {
        return follow(set + BuiltIns.SET_ELEMENTS_OFFSET, BuiltIns.LIST);
    }

    /// The offset of the list with a map's values, which is as long as that of its keys.
    public long valuesOf(long map) {
        long values = follow(map + BuiltIns.MAP_VALUES_OFFSET, BuiltIns.LIST);
        if (length(values, Slot.POINTER) != length(elementsOf(keysOf(map)), Slot.POINTER)) {
            throw damaged("the map at offset " + map + " does not have as many values as keys");
        }
        return values;
    }

    /// The pointer to what an enum or an adapted object holds.
    public long contentOf(long wrapper, StoredType type) {
        long slot = wrapper + BuiltIns.VALUE_OFFSET;
        return readLong(type.isMarked(StoredType.IN_LIST) ? follow(slot, BuiltIns.LIST) + OBJECT_HEADER_BYTES : slot);
    }
}
