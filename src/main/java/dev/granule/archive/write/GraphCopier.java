package dev.granule.archive.write;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Bits;
import java.lang.reflect.Array;
import java.util.ArrayDeque;
import java.util.IdentityHashMap;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/// Copies Java objects into the buffer, breadth first. An object gets its place when it is first met, and is filled in
/// from a queue, so depth costs no stack and like objects end up side by side. Not thread-safe.
public final class GraphCopier implements CollectionCopier.Graph {
    /// A long list is followed in runs of this length. That keeps the queue short enough to die young.
    private static final int RUN_LENGTH = 1024;

    private final ImageBuilder image;
    private final Shapes shapes;
    private final Complaints complaints;
    private final CollectionCopier collections;
    private final SharedValues values;
    private final PlacedObjects placed = new PlacedObjects();
    private final IdentityHashMap<Object, Long> constants = new IdentityHashMap<>();
    private final Queue<Pending> queue = new ArrayDeque<>();
    private PointerBatch batch = new PointerBatch();
    private boolean open;

    /// @param streaming whether the memory must not grow with the number of graphs that are copied
    public GraphCopier(ImageBuilder image, WriteOptions options, boolean streaming) {
        this.image = image;
        this.shapes = new Shapes(image, options.conversions());
        this.complaints = new Complaints(options);
        this.collections = new CollectionCopier(image, this, shapes, complaints, options.conversions());
        this.values = new SharedValues(image, streaming);
    }

    /// Copies all that `root` reaches, and returns its position. All closed roots must come before any open one.
    ///
    /// @param name what paths in messages begin with
    /// @throws IllegalArgumentException with the path of an object that cannot be stored
    public long copy(@Nullable Object root, boolean isOpen, Supplier<String> name) {
        open = isOpen;
        complaints.startAt(name);
        long position = root == null ? NULL : place(root, null, 0);
        while (!queue.isEmpty()) {
            fill(queue.remove());
            if (queue.isEmpty() && batch.count > 0) {
                resolveBatch();
            }
        }
        collections.buildTables();
        return position;
    }

    /// Like [#copy], for an element of a stream. It shares no objects with earlier ones, but only values.
    ///
    /// @param isKey whether it is a key, and so does not repeat
    long copyAlone(@Nullable Object root, boolean isKey, Supplier<String> name) {
        placed.clear();
        values.expectUnique(isKey && !(root instanceof Record));
        return copy(root, false, name);
    }

    @Override
    public boolean isOpen() {
        return open;
    }

    @Override
    public long place(Object object, @Nullable Pending holder, int edge) {
        return object instanceof String text
                ? values.string(text, values.hash(text))
                : placeObject(object, holder, edge);
    }

    @Override
    public long defer(Pending pending) {
        queue.add(pending);
        return pending.position;
    }

    private void fill(Pending next) {
        switch (next.shape) {
            case Shape.Structure structure -> fillFields(next, structure.members());
            case Shape.Adapted adapted -> fillStandIn(next, adapted);
            case Shape.LonePointer _ -> point(next.position, next, 0, next.source);
            default -> fillElements(next, (Object[]) next.source);
        }
    }

    private void point(long slot, Pending holder, int edge, @Nullable Object target) {
        if (target == null) {
            return;
        }
        if (!placed.isHashed()) {
            image.point(slot, place(target, holder, edge));
        } else if (batch.add(slot, holder, edge, target)) {
            resolveBatch();
        }
    }

    private void resolveBatch() {
        PointerBatch pointers = batch;
        batch = pointers.successor();
        for (int i = 0; i < pointers.count; i++) {
            Object target = pointers.targets[i];
            pointers.hashes[i] = target instanceof String text ? values.hash(text) : System.identityHashCode(target);
        }
        for (int i = 0; i < pointers.count; i++) {
            if (pointers.targets[i] instanceof String) {
                values.prefetch(pointers.hashes[i]);
            } else {
                placed.prefetch(pointers.hashes[i]);
            }
        }
        for (int i = 0; i < pointers.count; i++) {
            Object target = pointers.targets[i];
            image.point(
                    pointers.slots[i],
                    target instanceof String text
                            ? values.string(text, pointers.hashes[i])
                            : placeObject(target, pointers.holders[i], pointers.edges[i]));
        }
        pointers.count = 0;
    }

    private long placeObject(Object object, @Nullable Pending holder, int edge) {
        Shape shape = shapes.of(object);
        if (SharedValues.hasNoIdentity(shape)) {
            return values.value(object, shape);
        }
        if (shape instanceof Shape.Constant constant) {
            return constants.computeIfAbsent(object, one -> values.wrap(constant.type(), ((Enum<?>) one).name()));
        }
        int entry = placed.entryOf(object);
        long position = placed.position(entry);
        if (position == NULL) {
            position = placeNew(object, shape, holder, edge);
            placed.place(entry, position);
        }
        return position;
    }

    private long placeNew(Object object, Shape shape, @Nullable Pending holder, int edge) {
        if (shape instanceof Shape.Structure structure) {
            if (structure.serialForm() != null) {
                complaints.checkState(holder, edge, object, structure.serialForm());
            }
            return defer(new Pending(shape, object, image.structure(open, structure.type(), null), holder, edge, null));
        }
        if (shape instanceof Shape.PrimitiveArray array) {
            return image.array(open, array.type(), object, Array.getLength(object));
        }
        return switch (shape) {
            case Shape.Container container -> collections.place(object, container, holder, edge);
            case Shape.ObjectArray array ->
                defer(new Pending(
                        shape,
                        object,
                        image.sequence(open, array.type(), Array.getLength(object), null),
                        holder,
                        edge,
                        null));
            case Shape.Adapted adapted -> placeAdapted(object, adapted, holder, edge);
            default -> throw complaints.refusal(holder, edge, ((Shape.Unsupported) shape).reason(), null);
        };
    }

    /// The format allows two wrappers around a value. A holder whose content may need two itself puts it into a
    /// list.
    private long placeAdapted(Object object, Shape.Adapted adapted, @Nullable Pending holder, int edge) {
        if (adapted.conversion().kind() != Conversion.Kind.HOLDER) {
            return defer(new Pending(adapted, object, image.structure(open, adapted.type(), null), holder, edge, null));
        }
        Object content = adapted.conversion().toStored().apply(object);
        boolean inList = content != null && needsTwoWrappers(content);
        long wrapper =
                image.structure(open, inList ? shapes.adaptedType(adapted.conversion(), true) : adapted.type(), null);
        long slot = wrapper + BuiltIns.VALUE_OFFSET;
        if (inList) {
            long list = image.list(open, 1);
            image.point(slot, list);
            slot = image.elementAt(list, 1, Slot.POINTER, 0);
        }
        if (content != null) {
            defer(new Pending(new Shape.LonePointer(""), content, slot, holder, edge, null));
        }
        return wrapper;
    }

    private boolean needsTwoWrappers(Object object) {
        return !(object instanceof String)
                && shapes.of(object) instanceof Shape.Adapted adapted
                && (adapted.conversion().isUsers() || adapted.conversion().kind() == Conversion.Kind.HOLDER);
    }

    private void fillFields(Pending object, Shape.Member[] members) {
        for (int i = 0; i < members.length; i++) {
            StoredType.Field field = members[i].field();
            long slot = object.position + field.offset();
            if (field.slot() == Slot.POINTER) {
                point(slot, object, i, Bits.readObject(members[i].getter(), object.source));
            } else {
                image.set(field.slot(), slot, Bits.readBits(members[i].getter(), object.source));
            }
        }
    }

    private void fillElements(Pending sequence, Object[] elements) {
        int end = (int) Math.min(elements.length, (long) sequence.done + RUN_LENGTH);
        for (int i = sequence.done; i < end; i++) {
            point(image.elementAt(sequence.position, elements.length, Slot.POINTER, i), sequence, i, elements[i]);
        }
        sequence.done = end;
        if (end < elements.length) {
            queue.add(sequence);
        }
    }

    private void fillStandIn(Pending object, Shape.Adapted adapted) {
        Object standIn;
        try {
            standIn = Objects.requireNonNull(adapted.conversion().toStored().apply(object.source), "it returned null");
        } catch (RuntimeException e) {
            throw complaints.refusal(object, 0, "the adapter for " + adapted.type() + " failed: " + e, e);
        }
        if (needsTwoWrappers(standIn)) {
            String inner = ((Shape.Adapted) shapes.of(standIn)).type().name();
            throw complaints.refusal(
                    object,
                    0,
                    "the adapter for " + adapted.type() + " returned a " + inner + ", which is adapted too",
                    null);
        }
        // A batch would keep many stand-ins alive at once, however large they are.
        image.point(object.position + BuiltIns.VALUE_OFFSET, place(standIn, object, 0));
    }
}
