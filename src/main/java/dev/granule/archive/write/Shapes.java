package dev.granule.archive.write;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.collection.CollectionClass;
import dev.granule.archive.collection.Factory;
import dev.granule.archive.collection.Wrapper;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.SerialForm;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Works out the [Shape] of each class once, and declares its type. Not thread-safe.
final class Shapes {
    /// How far [#whyUnsupported] looks. An object beyond that is refused when it is met.
    private static final int MAX_PROBED_OBJECTS = 256;

    private final ImageBuilder image;
    private final Conversions conversions;
    private final IdentityHashMap<Class<?>, Shape> byClass = new IdentityHashMap<>();
    private final Map<List<String>, StoredType> adaptedTypes = new HashMap<>();

    Shapes(ImageBuilder image, Conversions conversions) {
        this.image = image;
        this.conversions = conversions;
    }

    /// The shape of any object but a string.
    Shape of(Object object) {
        Shape shape = byClass.get(object.getClass());
        if (shape == null) {
            Class<?> type = object instanceof Enum<?> constant ? constant.getDeclaringClass() : object.getClass();
            shape = byClass.computeIfAbsent(type, this::describe);
            byClass.put(object.getClass(), shape);
        }
        return shape;
    }

    /// The stored type for a conversion.
    ///
    /// @param inList whether the stand-in is put into a list of one
    StoredType adaptedType(Conversion conversion, boolean inList) {
        List<String> marks = inList
                ? List.of(StoredType.BUILT_IN, StoredType.IN_LIST)
                : conversion.isMarked() ? List.of(StoredType.BUILT_IN) : List.of();
        return adaptedTypes.computeIfAbsent(
                Stream.concat(Stream.of(conversion.name()), marks.stream()).toList(),
                _ -> image.declare(id -> StoredType.wrapper(id, Form.ADAPTED, conversion.name(), marks)));
    }

    /// Why one of these objects, or something near it in the graph, cannot be stored; null if they all can.
    @Nullable
    String whyUnsupported(List<@Nullable Object> roots) {
        List<@Nullable Object> queue = new ArrayList<>(roots);
        for (int i = 0; i < Math.min(queue.size(), MAX_PROBED_OBJECTS); i++) {
            Object object = queue.get(i);
            switch (object == null || object instanceof String ? null : of(object)) {
                case Shape.Unsupported unsupported -> {
                    return unsupported.reason();
                }
                case Shape.Structure structure ->
                    queue.addAll(referents(List.of(structure.members()), Objects.requireNonNull(object)));
                case Shape.Adapted adapted
                when adapted.conversion().kind() == Conversion.Kind.HOLDER ->
                    queue.add(adapted.conversion().toStored().apply(Objects.requireNonNull(object)));
                case Shape.Container _, Shape.ObjectArray _ ->
                    elementsOf(Objects.requireNonNull(object))
                            .limit(MAX_PROBED_OBJECTS)
                            .forEach(queue::add);
                case null, default -> {}
            }
        }
        return null;
    }

    /// The objects that these fields of `holder` refer to.
    static List<@Nullable Object> referents(List<Shape.Member> members, Object holder) {
        List<@Nullable Object> referents = new ArrayList<>();
        for (Shape.Member member : members) {
            if (member.field().slot() == Slot.POINTER) {
                referents.add(Bits.readObject(member.getter(), holder));
            }
        }
        return referents;
    }

    private static Stream<?> elementsOf(Object container) {
        return switch (container) {
            case Map<?, ?> map -> Stream.concat(map.keySet().stream(), map.values().stream());
            case Collection<?> collection -> collection.stream();
            default -> Stream.of((Object[]) container);
        };
    }

    private Shape describe(Class<?> type) {
        for (Slot slot : Slot.PRIMITIVES) {
            if (type == slot.boxClass()) {
                return new Shape.Box(slot);
            }
            if (type.componentType() == slot.javaClass()) {
                return new Shape.PrimitiveArray(BuiltIns.arrayOf(slot));
            }
        }
        Conversion conversion = conversions.forClass(type);
        if (conversion != null) {
            return new Shape.Adapted(adaptedType(conversion, false), conversion);
        }
        if (type == BigInteger.class || type == BigDecimal.class) {
            return type == BigInteger.class ? Shape.BigNumber.INTEGER : Shape.BigNumber.DECIMAL;
        }
        return Mismatch.isCollection(type) ? container(type) : declared(type);
    }

    private static Shape container(Class<?> type) {
        Form form = Set.class.isAssignableFrom(type)
                ? Form.SET
                : Collection.class.isAssignableFrom(type) ? Form.LIST : Form.MAP;
        List<Class<?>> own = JavaField.ownLineage(type);
        Class<?> inherited = own.isEmpty() ? type : own.getLast().getSuperclass();
        CollectionClass base = CollectionClass.labelled(inherited.getName());
        if (own.isEmpty()) {
            Wrapper wrapper = Wrapper.ofClass(type);
            Factory factory = Factory.ofClass(type);
            String label = base != null
                    ? base.label()
                    : wrapper != null ? wrapper.label() : factory != null ? factory.label() : null;
            return new Shape.Container(
                    form, label, wrapper, null, "only its elements are stored, so it comes back as an ordinary copy");
        }
        if (base == null) {
            return new Shape.Container(
                    form,
                    null,
                    null,
                    null,
                    "only its elements are stored, and not its class or its own fields."
                            + " A field of its type may not materialize; use ArchiveAdapter.ofCollection or ofMap");
        }
        try {
            Shape.Subclass subclass = new Shape.Subclass(type, membersOf(JavaField.ownOf(type)), new SerialForm(type));
            return new Shape.Container(form, base.label(), null, subclass, "");
        } catch (IllegalAccessException e) {
            return new Shape.Container(form, null, null, null, "only its elements are stored, as " + e.getMessage());
        }
    }

    private Shape declared(Class<?> type) {
        String name = type.getTypeName();
        if (type.isArray()) {
            return new Shape.ObjectArray(
                    image.declare(id -> StoredType.sequence(id, Form.OBJECT_ARRAY, name, Slot.POINTER)));
        }
        if (type.isEnum()) {
            return new Shape.Constant(image.declare(id -> StoredType.wrapper(id, Form.ENUM, name, List.of())));
        }
        try {
            return structure(type);
        } catch (IllegalAccessException e) {
            return new Shape.Unsupported(String.valueOf(e.getMessage()));
        }
    }

    private Shape structure(Class<?> type) throws IllegalAccessException {
        List<Shape.Member> members = membersOf(JavaField.allOf(type));
        List<StoredType.Field> fields =
                members.stream().map(Shape.Member::field).toList();
        List<String> superclasses = Stream.concat(
                        JavaField.lineage(type).stream().skip(1).map(Class::getName),
                        Stream.ofNullable(SerialForm.readResolve(type)).map(_ -> StoredType.RESOLVES))
                .toList();
        Form form = type.isRecord() ? Form.RECORD : Form.CLASS;
        SerialForm serialForm = new SerialForm(type);
        return new Shape.Structure(
                image.declare(id -> StoredType.structure(id, form, type.getName(), fields, superclasses)),
                members.toArray(Shape.Member[]::new),
                serialForm.mayLose() ? serialForm : null);
    }

    private static List<Shape.Member> membersOf(List<JavaField> sources) throws IllegalAccessException {
        List<StoredType.Field> fields = new ArrayList<>();
        List<Shape.Member> members = new ArrayList<>();
        for (JavaField source : sources) {
            fields.add(StoredType.Field.after(fields, source.name(), source.slot()));
            members.add(new Shape.Member(fields.getLast(), Bits.returningBits(source.getter())));
        }
        return members;
    }
}
