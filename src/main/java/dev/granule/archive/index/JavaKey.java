package dev.granule.archive.index;

import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.Slot;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.JavaField;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// Works out the [Key] that a Java object would have if it were stored.
public final class JavaKey {
    private record Component(String name, MethodHandle getter) {}

    private static final ClassValue<List<Component>> COMPONENTS = new ClassValue<>() {
        @Override
        protected List<Component> computeValue(Class<?> record) {
            try {
                List<Component> components = new ArrayList<>();
                for (JavaField field : JavaField.allOf(record)) {
                    components.add(new Component(field.name(), field.getter().asType(MethodType.genericMethodType(1))));
                }
                components.sort(Comparator.comparing(Component::name));
                return List.copyOf(components);
            } catch (IllegalAccessException e) {
                throw new IllegalArgumentException(e.getMessage(), e);
            }
        }
    };

    private final Conversions conversions;
    private final KeySpelling spelling = new KeySpelling();

    private JavaKey(Conversions conversions) {
        this.conversions = conversions;
    }

    /// Null if such an object is not indexed.
    public static @Nullable Key of(@Nullable Object object, Conversions conversions) {
        JavaKey key = new JavaKey(conversions);
        return key.spelling.finish(key.spell(object, 0, 0));
    }

    /// The name of the stored type that an object would have.
    public static String typeNameOf(Object object, Conversions conversions) {
        Class<?> type = object instanceof Enum<?> constant ? constant.getDeclaringClass() : object.getClass();
        Conversion conversion = conversions.forClass(type);
        return conversion == null ? type.getTypeName() : conversion.name();
    }

    private boolean spell(@Nullable Object object, int depth, int wrappers) {
        if (depth > KeySpelling.MAX_DEPTH || wrappers > KeySpelling.MAX_DEPTH) {
            return false;
        }
        if (object == null || object instanceof String) {
            return object == null ? spelling.nothing() : spelling.text((String) object);
        }
        for (Slot slot : Slot.PRIMITIVES) {
            if (object.getClass() == slot.boxClass()) {
                return spelling.primitive(slot, slot.unbox(object));
            }
        }
        Conversion conversion = object instanceof byte[] ? null : conversions.forClass(object.getClass());
        return conversion == null
                ? spellPlain(object, depth)
                : spell(conversion.toStored().apply(object), depth, wrappers + 1);
    }

    private boolean spellPlain(Object object, int depth) {
        return switch (object) {
            case Enum<?> constant -> spelling.text(constant.name());
            case byte[] bytes -> spelling.bytes('b', bytes);
            case BigInteger integer -> spelling.bigInteger(integer);
            case BigDecimal decimal -> spelling.bigDecimal(decimal.unscaledValue(), decimal.scale());
            case List<?> list -> spelling.list(list.size()) && list.stream().allMatch(one -> spell(one, depth + 1, 0));
            case Record record -> spellRecord(record, depth);
            default -> false;
        };
    }

    private boolean spellRecord(Record record, int depth) {
        List<Component> components = COMPONENTS.get(record.getClass());
        boolean fits = spelling.record(components.size());
        for (Component component : components) {
            fits = fits
                    && spelling.component(component.name)
                    && spell(Bits.readObject(component.getter, record), depth + 1, 0);
        }
        return fits;
    }
}
