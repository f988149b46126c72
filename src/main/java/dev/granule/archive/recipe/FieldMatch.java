package dev.granule.archive.recipe;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Mismatch;
import dev.granule.archive.reflect.Target;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Pairs the fields of a stored type with those of a Java class, by name. A stored field without a partner is ignored.
final class FieldMatch {
    /// What takes the primitives' bits and the parts, and so yields any field's value.
    static final List<Class<?>> SOURCES = List.of(long[].class, Object[].class);

    /// A Java field, and the handle that takes [#SOURCES] and returns its value; null if the archive lacks it.
    record Pair(JavaField field, @Nullable MethodHandle value) {}

    final List<Pair> pairs = new ArrayList<>();

    /// The Java field that each part goes to.
    final List<JavaField> partFields = new ArrayList<>();

    private final Image image;
    private final Budget budget;
    private final StoredType stored;
    private final StoredType.Field[] primitives;
    private final int[] pointerOffsets;
    private final Recipe.Site[] sites;

    /// Reused, as a constructor cannot come back here.
    private final long[] bits;

    FieldMatch(Recipe.Context context, StoredType stored, Class<?> type, Map<Type, Target> bindings)
            throws IllegalAccessException {
        this.image = context.image();
        this.budget = context.budget();
        this.stored = stored;
        List<StoredType.Field> primitiveFields = new ArrayList<>();
        List<StoredType.Field> pointerFields = new ArrayList<>();
        for (JavaField field : JavaField.allOf(type)) {
            StoredType.Field source = stored.field(field.name());
            pairs.add(new Pair(
                    field,
                    source == null
                            ? null
                            : valueOf(field, source, source.slot() == Slot.POINTER ? pointerFields : primitiveFields)));
        }
        this.primitives = primitiveFields.toArray(StoredType.Field[]::new);
        this.bits = new long[primitives.length];
        this.pointerOffsets =
                pointerFields.stream().mapToInt(StoredType.Field::offset).toArray();
        this.sites = partFields.stream()
                .map(field -> context.siteOf(Target.of(field.field().getGenericType(), bindings)))
                .toArray(Recipe.Site[]::new);
    }

    /// Whether both sides have fields, but none in common.
    boolean isDisjoint() {
        return !pairs.isEmpty() && !stored.fields().isEmpty() && primitives.length + sites.length == 0;
    }

    void addPointers(long object, LongArrayList stack) {
        budget.copy(stored.sizeBytes());
        for (int offset : pointerOffsets) {
            stack.addLong(image.readLong(object + offset));
        }
    }

    /// The bits of the primitive fields, valid until the next call.
    long[] bits(long object) {
        for (int i = 0; i < bits.length; i++) {
            bits[i] = image.read(primitives[i].slot(), object + primitives[i].offset());
        }
        return bits;
    }

    Recipe.Site siteOf(int part) {
        return sites[part];
    }

    String labelOf(int part) {
        return "." + partFields.get(part).name();
    }

    private MethodHandle valueOf(JavaField field, StoredType.Field source, List<StoredType.Field> alike) {
        Class<?> declared = field.field().getType();
        if (source.slot() != field.slot()) {
            String was = source.slot() == Slot.POINTER
                    ? "an object"
                    : source.slot().javaClass().getName();
            throw new Mismatch("the field %s.%s is %s in the archive, and is declared as %s"
                    .formatted(stored, field.name(), was, declared.getTypeName()));
        }
        boolean isPart = source.slot() == Slot.POINTER;
        MethodHandle element = MethodHandles.insertArguments(
                MethodHandles.arrayElementGetter(SOURCES.get(isPart ? 1 : 0)), 1, alike.size());
        alike.add(source);
        if (isPart) {
            partFields.add(field);
            return MethodHandles.dropArguments(element, 0, long[].class)
                    .asType(MethodType.methodType(declared, SOURCES));
        }
        return MethodHandles.dropArguments(
                MethodHandles.filterReturnValue(element, Bits.fromBits(source.slot())), 1, Object[].class);
    }
}
