package dev.granule.archive.write;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.Conversion;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/// Copies Java objects into the buffer, breadth first. An object gets its place when it is first met, and is filled in
/// from a queue, so depth costs no stack and like objects end up side by side. Not thread-safe.
public final class GraphCopier {
    private final ImageBuilder image;
    private final Shapes shapes;
    private final KeyOrder keyOrder;
    private final PlacedObjects seen = new PlacedObjects();
    private final Queue<Pending> queue = new ArrayDeque<>();

    /// Values without identity are shared by equality. Which of them the JDK happens to cache then makes no
    /// difference.
    private final Map<Object, Long> values = new HashMap<>();

    private PointerBatch batch = new PointerBatch();
    private boolean open;
    private String rootName = "";

    public GraphCopier(ImageBuilder image, List<Conversion> adapters) {
        this.image = image;
        this.shapes = new Shapes(image, adapters);
        this.keyOrder = new KeyOrder(adapters);
    }

    /// Copies all that `root` reaches, and returns its position. All closed roots must come before any open one.
    ///
    /// @throws IllegalArgumentException with the path of an object that cannot be stored
    public long copy(@Nullable Object root, boolean isOpen, String name) {
        open = isOpen;
        rootName = name;
        long position = root == null ? NULL : place(root, hashOf(root), null, 0);
        while (!queue.isEmpty()) {
            Pending next = queue.remove();
            switch (next.shape) {
                case Shape.Structure structure -> fillFields(next, structure);
                case Shape.Adapted adapted -> fillStandIn(next, adapted);
                default -> fillElements(next, (Object[]) next.source);
            }
            if (queue.isEmpty()) {
                resolveBatch();
            }
        }
        return position;
    }

    private void point(long slot, Pending holder, int edge, @Nullable Object target) {
        if (target != null && batch.add(slot, holder, edge, target)) {
            resolveBatch();
        }
    }

    private void resolveBatch() {
        PointerBatch pointers = batch;
        // A new one is young, and so is cheap to store references in. A long chain fills none, and would waste them.
        batch = pointers.count == PointerBatch.CAPACITY ? new PointerBatch() : pointers;
        for (int i = 0; i < pointers.count; i++) {
            pointers.hashes[i] = hashOf(pointers.targets[i]);
        }
        for (int i = 0; i < pointers.count; i++) {
            if (pointers.targets[i] instanceof String) {
                image.strings.prefetch(pointers.hashes[i]);
            } else {
                seen.prefetch(pointers.hashes[i]);
            }
        }
        for (int i = 0; i < pointers.count; i++) {
            image.point(
                    pointers.slots[i],
                    place(pointers.targets[i], pointers.hashes[i], pointers.holders[i], pointers.edges[i]));
        }
        pointers.count = 0;
    }

    private int hashOf(Object object) {
        return object instanceof String text ? image.strings.hash(text) : System.identityHashCode(object);
    }

    private long place(Object object, int hash, @Nullable Pending holder, int edge) {
        if (object instanceof String text) {
            return image.strings.intern(text, hash);
        }
        Shape shape = shapes.of(object);
        if (shape instanceof Shape.Box
                || shape == Shape.Plain.BIG_INTEGER
                || shape == Shape.Plain.BIG_DECIMAL
                || (shape instanceof Shape.Adapted adapted && adapted.builtIn())) {
            return placeValue(object, shape);
        }
        int entry = seen.entryOf(object, hash);
        if (seen.position(entry) == NULL) {
            seen.place(entry, placeNew(object, shape, holder, edge));
        }
        return seen.position(entry);
    }

    private long placeValue(Object value, Shape shape) {
        // All NaNs are equal, but their bits differ.
        boolean isNaN = value instanceof Double d ? d.isNaN() : value instanceof Float f && f.isNaN();
        return isNaN ? placeNewValue(value, shape) : values.computeIfAbsent(value, _ -> placeNewValue(value, shape));
    }

    private long placeNewValue(Object value, Shape shape) {
        return switch (shape) {
            case Shape.Box(Slot slot) -> image.box(slot, slot.unbox(value));
            case Shape.Adapted adapted ->
                wrap(adapted.type(), (String) adapted.conversion().toStored().apply(value));
            default ->
                value instanceof BigInteger integer ? image.bigInteger(integer) : image.bigDecimal((BigDecimal) value);
        };
    }

    private long placeNew(Object object, Shape shape, @Nullable Pending holder, int edge) {
        if (shape instanceof Shape.Structure structure) {
            return defer(shape, object, image.structure(open, structure.type()), holder, edge, null);
        }
        return switch (shape) {
            case Shape.PrimitiveArray(StoredType type) -> image.array(open, type, object, Array.getLength(object));
            case Shape.ObjectArray(StoredType type) ->
                defer(shape, object, image.sequence(open, type, Array.getLength(object)), holder, edge, null);
            case Shape.Constant(StoredType type) -> wrap(type, ((Enum<?>) object).name());
            case Shape.Adapted adapted ->
                defer(shape, object, image.structure(open, adapted.type()), holder, edge, null);
            case Shape.Unsupported(String reason) -> throw refusal(holder, edge, reason, null);
            default -> placeCollection(object, shape, holder, edge);
        };
    }

    /// Each collection is read once, so its length and its elements agree even if it changes meanwhile.
    private long placeCollection(Object collection, Shape shape, @Nullable Pending holder, int edge) {
        if (shape == Shape.Plain.LIST) {
            return placeList(shape, ((Collection<?>) collection).toArray(), holder, edge, null);
        }
        KeyOrder.Entries entries = keyOrder.entriesOf(collection);
        List<?> keys = entries.keys();
        long set = image.set(
                open, placeList(shape, keys.toArray(), holder, edge, null), keys, KeyOrder.kindOf(collection));
        return shape == Shape.Plain.SET
                ? set
                : image.map(open, set, placeList(shape, entries.values().toArray(), holder, edge, keys));
    }

    private long placeList(Shape shape, Object[] elements, @Nullable Pending holder, int edge, @Nullable List<?> keys) {
        return defer(shape, elements, image.list(open, elements.length), holder, edge, keys);
    }

    private long defer(
            Shape shape, Object source, long position, @Nullable Pending holder, int edge, @Nullable List<?> keys) {
        queue.add(new Pending(shape, source, position, holder, edge, keys));
        return position;
    }

    private long wrap(StoredType type, String text) {
        long wrapper = image.structure(false, type);
        image.point(wrapper + BuiltIns.VALUE_OFFSET, image.string(text));
        return wrapper;
    }

    private void fillFields(Pending object, Shape.Structure structure) {
        for (int i = 0; i < structure.members().size(); i++) {
            Shape.Member member = structure.members().get(i);
            long slot = object.position + member.offset();
            if (member.slot() == Slot.POINTER) {
                point(slot, object, i, Bits.readObject(member.getter(), object.source));
            } else {
                image.set(member.slot(), slot, Bits.readBits(member.getter(), object.source));
            }
        }
    }

    private void fillElements(Pending sequence, Object[] elements) {
        for (int i = 0; i < elements.length; i++) {
            point(image.element(sequence.position, elements.length, Slot.POINTER, i), sequence, i, elements[i]);
        }
    }

    private void fillStandIn(Pending object, Shape.Adapted adapted) {
        Object standIn;
        try {
            standIn = Objects.requireNonNull(adapted.conversion().toStored().apply(object.source), "it returned null");
        } catch (RuntimeException e) {
            throw refusal(object, 0, "the adapter for " + adapted.type() + " failed: " + e, e);
        }
        if (!(standIn instanceof String) && shapes.of(standIn) instanceof Shape.Adapted next && !next.builtIn()) {
            throw refusal(
                    object,
                    0,
                    "the adapter for " + adapted.type() + " returned a " + next.type() + ", which is adapted too",
                    null);
        }
        // Not in a batch, which would keep many stand-ins alive at once, however large they are.
        image.point(object.position + BuiltIns.VALUE_OFFSET, place(standIn, hashOf(standIn), object, 0));
    }

    private IllegalArgumentException refusal(
            @Nullable Pending holder, int edge, String reason, @Nullable Throwable cause) {
        return new IllegalArgumentException(
                "cannot archive " + Pending.path(rootName, holder, edge) + ": " + reason, cause);
    }
}
