package dev.granule.archive.write;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.Conversion;
import dev.granule.archive.reflect.JavaField;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/// Works out the [Shape] of each class once, and declares its type. Not thread-safe.
final class Shapes {
    private final ImageBuilder image;
    private final List<Conversion> adapters;
    private final IdentityHashMap<Class<?>, Shape> byClass = new IdentityHashMap<>();
    private final Map<Class<?>, Shape> byAdaptedClass = new HashMap<>();

    Shapes(ImageBuilder image, List<Conversion> adapters) {
        this.image = image;
        this.adapters = adapters;
    }

    Shape of(Object object) {
        Class<?> type = object instanceof Enum<?> constant ? constant.getDeclaringClass() : object.getClass();
        Shape shape = byClass.get(type);
        if (shape == null) {
            shape = describe(type);
            byClass.put(type, shape);
        }
        return shape;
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
        return adapted(type, adapters, false)
                .or(() -> plain(type))
                .or(() -> adapted(type, Conversion.BUILT_IN, true))
                .orElseGet(() -> declared(type));
    }

    private Optional<Shape> adapted(Class<?> type, List<Conversion> conversions, boolean builtIn) {
        return conversions.stream()
                .filter(conversion -> conversion.type().isAssignableFrom(type))
                .findFirst()
                .map(conversion -> byAdaptedClass.computeIfAbsent(
                        conversion.type(),
                        adapted -> new Shape.Adapted(
                                image.declare(id -> StoredType.wrapper(id, Form.ADAPTED, adapted.getName())),
                                conversion,
                                builtIn)));
    }

    private static Optional<Shape> plain(Class<?> type) {
        if (type == BigInteger.class || type == BigDecimal.class) {
            return Optional.of(type == BigInteger.class ? Shape.Plain.BIG_INTEGER : Shape.Plain.BIG_DECIMAL);
        }
        if (Collection.class.isAssignableFrom(type)) {
            return Optional.of(Set.class.isAssignableFrom(type) ? Shape.Plain.SET : Shape.Plain.LIST);
        }
        return Map.class.isAssignableFrom(type) ? Optional.of(Shape.Plain.MAP) : Optional.empty();
    }

    private Shape declared(Class<?> type) {
        String name = type.getTypeName();
        if (type.isArray()) {
            return new Shape.ObjectArray(
                    image.declare(id -> StoredType.sequence(id, Form.OBJECT_ARRAY, name, Slot.POINTER)));
        }
        if (type.isEnum()) {
            return new Shape.Constant(image.declare(id -> StoredType.wrapper(id, Form.ENUM, name)));
        }
        try {
            return structure(type);
        } catch (IllegalAccessException e) {
            return new Shape.Unsupported(String.valueOf(e.getMessage()));
        }
    }

    private Shape structure(Class<?> type) throws IllegalAccessException {
        List<StoredType.Field> fields = new ArrayList<>();
        List<Shape.Member> members = new ArrayList<>();
        for (JavaField source : JavaField.allOf(type)) {
            StoredType.Field field = StoredType.Field.after(fields, source.name(), source.slot());
            fields.add(field);
            members.add(new Shape.Member(field.slot(), field.offset(), Bits.returningBits(source.getter())));
        }
        List<String> superclasses =
                JavaField.lineage(type).stream().skip(1).map(Class::getName).toList();
        Form form = type.isRecord() ? Form.RECORD : Form.CLASS;
        return new Shape.Structure(
                image.declare(id -> StoredType.structure(id, form, type.getName(), fields, superclasses)),
                List.copyOf(members));
    }
}
