package dev.granule.archive.recipe;

import static java.lang.invoke.MethodType.methodType;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.convert.Numbers;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Bits;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Target;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/// Pairs the fields of a stored type with those of a Java class, by name. A stored field without a partner is ignored.
public final class FieldMatch implements Recipe.Edges {
    private static final MethodHandle PART = find("part", Object.class, int.class, Input.class);
    private static final MethodHandle BITS =
            find("bits", long.class, Slot.class, int.class, boolean.class, Input.class);
    private static final MethodHandle PRESENT = find("present", Object.class, String.class, Object.class);
    private static final MethodHandle FIT = find("fit", Object.class, Recipe.Site.class, Object.class);

    /// A Java field, and the handle that takes an [Input] and returns its value; null if the archive lacks it.
    record Pair(JavaField field, @Nullable MethodHandle value) {}

    final List<Pair> pairs = new ArrayList<>();

    /// The Java field that each part goes to.
    final List<JavaField> partFields = new ArrayList<>();

    private final StoredType stored;
    private final boolean inNote;
    private final int[] pointerOffsets;
    private final Recipe.Site[] sites;

    /// @param stored a record or a class; or the note that holds the fields of a subclass of a collection
    /// @param bindings what the type variables of the fields stand for
    public FieldMatch(Recipe.Context context, StoredType stored, List<JavaField> fields, Map<Type, Target> bindings) {
        this.stored = stored;
        this.inNote = Note.isNote(stored);
        IntArrayList offsets = new IntArrayList();
        List<Recipe.Site> partSites = new ArrayList<>();
        for (JavaField field : fields) {
            StoredType.Field source = stored.field(field.name());
            Recipe.Site site = context.siteOf(
                    Target.of(field.field().getGenericType(), bindings).boxed());
            if (source == null || source.slot() != Slot.POINTER) {
                pairs.add(new Pair(field, source == null ? null : primitive(field, source, site)));
            } else {
                pairs.add(new Pair(field, partAs(field, partFields.size())));
                partFields.add(field);
                partSites.add(site);
                offsets.addInt(source.offset());
            }
        }
        this.pointerOffsets = offsets.toIntArray();
        this.sites = partSites.toArray(Recipe.Site[]::new);
        if (context.isStrict()) {
            requireSameFields();
        }
    }

    /// Whether both sides have fields, but none in common.
    public boolean isDisjoint() {
        return !pairs.isEmpty() && !stored.fields().isEmpty() && pairs.stream().allMatch(pair -> pair.value == null);
    }

    public int partCount() {
        return sites.length;
    }

    @Override
    public void addPointers(Input input) {
        input.budget.copy(stored.sizeBytes());
        Image image = input.image();
        long base = inNote ? input.note : input.object;
        for (int offset : pointerOffsets) {
            input.addPointer(image.readLong(base + offset));
        }
    }

    @Override
    public Recipe.Site siteOf(int part) {
        return sites[part];
    }

    @Override
    public String labelOf(int part) {
        return "." + partFields.get(part).name();
    }

    /// One handle `(Object, Input)void` that sets the stored fields among those chosen.
    public MethodHandle setter(Predicate<Field> chosen) throws IllegalAccessException {
        MethodType type = methodType(void.class, Object.class, Input.class);
        List<MethodHandle> setters = new ArrayList<>();
        for (Pair pair : pairs) {
            if (pair.value != null && chosen.test(pair.field.field())) {
                setters.add(MethodHandles.filterArguments(pair.field.setter(), 1, pair.value)
                        .asType(type));
            }
        }
        return setters.isEmpty() ? MethodHandles.empty(type) : inTurn(setters);
    }

    /// The handle `(Input)Object` that calls a constructor. A parameter without a value gets zero or null.
    static MethodHandle constructing(Constructor<?> constructor, List<@Nullable MethodHandle> values)
            throws IllegalAccessException {
        if (!constructor.trySetAccessible()) {
            throw JavaField.closed(constructor.getDeclaringClass());
        }
        // Each parameter in turn is computed from the input, which stays as the last one.
        MethodHandle handle =
                MethodHandles.lookup().unreflectConstructor(constructor).asFixedArity();
        handle = MethodHandles.dropArguments(handle, values.size(), Input.class);
        for (int i = values.size() - 1; i >= 0; i--) {
            MethodHandle value = values.get(i);
            handle = value == null
                    ? MethodHandles.foldArguments(
                            handle, i, MethodHandles.zero(handle.type().parameterType(i)))
                    : MethodHandles.foldArguments(handle, i, value);
        }
        return handle.asType(methodType(Object.class, Input.class));
    }

    /// The handle that takes an [Input] and returns one of its parts as the type of a field.
    static MethodHandle partAs(JavaField field, int part) {
        Class<?> declared = field.field().getType();
        MethodHandle value = MethodHandles.insertArguments(PART, 0, part);
        if (declared.isPrimitive()) {
            value = MethodHandles.filterReturnValue(value, PRESENT.bindTo(declared + " " + field.name()));
        }
        return value.asType(methodType(declared, Input.class));
    }

    private MethodHandle primitive(JavaField field, StoredType.Field source, Recipe.Site site) {
        Class<?> declared = field.field().getType();
        if (declared.isPrimitive() && !Numbers.widens(source.slot(), field.slot())) {
            throw new Mismatch("the field %s.%s is %s in the archive, and is declared as %s"
                    .formatted(stored, field.name(), source.slot().javaClass(), declared.getTypeName()));
        }
        MethodHandle value = MethodHandles.filterReturnValue(
                MethodHandles.insertArguments(BITS, 0, source.slot(), source.offset(), inNote),
                Bits.fromBits(source.slot()));
        if (!declared.isPrimitive()) {
            value = MethodHandles.filterReturnValue(
                    value.asType(methodType(Object.class, Input.class)), FIT.bindTo(site));
        }
        return value.asType(methodType(declared, Input.class));
    }

    private void requireSameFields() {
        Set<String> declared = new HashSet<>();
        for (Pair pair : pairs) {
            if (pair.value == null) {
                throw new Mismatch("the stored " + stored + " lacks the field " + pair.field.name());
            }
            declared.add(pair.field.name());
        }
        for (StoredType.Field field : stored.fields()) {
            if (!declared.contains(field.name()) && !field.name().startsWith(Note.PREFIX)) {
                throw new Mismatch("the declared class lacks the stored field " + stored + "." + field.name());
            }
        }
    }

    /// Joins by halves, since a chain as long as a class has fields could overflow the stack.
    private static MethodHandle inTurn(List<MethodHandle> steps) {
        int half = steps.size() / 2;
        return half == 0
                ? steps.getFirst()
                : MethodHandles.foldArguments(
                        inTurn(steps.subList(half, steps.size())), inTurn(steps.subList(0, half)));
    }

    static @Nullable Object part(int part, Input input) {
        return input.parts[part];
    }

    static long bits(Slot slot, int offset, boolean inNote, Input input) {
        return input.image().read(slot, (inNote ? input.note : input.object) + offset);
    }

    static Object present(String field, @Nullable Object box) {
        if (box == null) {
            throw new Mismatch("the archive has null for the field " + field);
        }
        return box;
    }

    static Object fit(Recipe.Site site, Object box) {
        return site.fit(box);
    }

    private static MethodHandle find(String name, Class<?> result, Class<?>... parameters) {
        try {
            return MethodHandles.lookup().findStatic(FieldMatch.class, name, methodType(result, parameters));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(name, e);
        }
    }
}
