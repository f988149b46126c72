package dev.granule.archive.recipe;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.collection.CollectionClass;
import dev.granule.archive.collection.Settings;
import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Target;
import java.lang.invoke.MethodHandle;
import java.util.Collection;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/// Builds a list, a set or a map.
///
/// Its parts are the fields of a subclass, if there is one; then the comparator and the defaults, if the note has them;
/// and then the elements, or a map's keys and values in turns.
public final class CollectionRecipe extends Recipe.Mutable implements Recipe.Edges {
    private static final int NO_PART = -1;

    /// Reversing a reversed comparator gives the original, so only a damaged file nests them deeper.
    private static final int MAX_REVERSALS = 2;

    /// The fields of a user's subclass, and the handle `(Object, Input)void` that sets them.
    public record OwnFields(FieldMatch match, MethodHandle setter) {}

    private final Context context;
    private final IntPredicate hashesFields;
    private final Form form;
    private final CollectionMaker maker;
    private final CollectionMaker withoutComparator;
    private final @Nullable OwnFields own;
    private final boolean examinesElements;
    private final Site keys;
    private final Site values;
    private final Site comparators;
    private final Site defaults;
    private final int comparatorPart;
    private final int defaultsPart;
    private final int firstElementPart;
    private final boolean hasSettings;
    private final boolean allocatesCapacity;

    /// @param withoutComparator is used instead of `maker` where the comparator's class is not allowed
    public CollectionRecipe(
            Context context,
            Form form,
            @Nullable StoredType note,
            Target target,
            CollectionMaker maker,
            CollectionMaker withoutComparator,
            @Nullable OwnFields own) {
        this.context = context;
        this.hashesFields = context::hashesFields;
        this.form = form;
        this.maker = maker;
        this.withoutComparator = withoutComparator;
        this.own = own;
        CollectionClass base = note == null ? null : CollectionClass.labelled(Note.labelOf(note));
        this.examinesElements =
                form != Form.LIST || Set.class.isAssignableFrom(target.raw()) || (base != null && base.isHeap());
        this.keys = context.siteOf(target.argumentOf(isMap() ? Map.class : Iterable.class, 0));
        this.values = isMap() ? context.siteOf(target.argumentOf(Map.class, 1)) : keys;
        this.comparators = context.siteOf(Target.of(Comparator.class));
        this.defaults = context.siteOf(Target.of(Properties.class));
        int part = own == null ? 0 : own.match.partCount();
        this.comparatorPart = has(note, Note.Detail.COMPARATOR) ? part++ : NO_PART;
        this.defaultsPart = base != null && has(note, Note.Detail.BACKING) ? part++ : NO_PART;
        this.firstElementPart = part;
        this.allocatesCapacity = ArrayBlockingQueue.class.isAssignableFrom(base == null ? target.raw() : base.type())
                || ArrayBlockingQueue.class.isAssignableFrom(target.raw());
        this.hasSettings = note != null && !note.fields().isEmpty();
    }

    @Override
    public Edges edges() {
        return this;
    }

    @Override
    public void addPointers(Input input) {
        Image image = input.image();
        if (own != null) {
            own.match.addPointers(input);
        }
        if (comparatorPart != NO_PART) {
            long comparator = Note.Detail.COMPARATOR.read(image, input.note);
            input.addPointer(canBuild(image, comparator) ? comparator : NULL);
        }
        if (defaultsPart != NO_PART) {
            input.addPointer(Note.Detail.BACKING.read(image, input.note));
        }
        long list = keyList(input);
        long valueList = isMap() ? image.valuesOf(input.object) : list;
        int length = input.budget.lengthOf(valueList);
        input.expectPointers(Math.multiplyExact(length, stride()));
        for (int i = 0; i < length; i++) {
            input.addPointer(image.wordAt(list, length, i));
            if (isMap()) {
                input.addPointer(image.wordAt(valueList, length, i));
            }
        }
    }

    @Override
    public Site siteOf(int part) {
        if (part >= firstElementPart) {
            return (part - firstElementPart) % 2 == 0 ? keys : values;
        }
        return part == comparatorPart
                ? comparators
                : part == defaultsPart
                        ? defaults
                        : Objects.requireNonNull(own).match.siteOf(part);
    }

    @Override
    public String labelOf(int part) {
        int index = part - firstElementPart;
        if (index >= 0) {
            return isMap() ? (index % 2 == 0 ? ".keys[" : ".values[") + index / 2 + "]" : "[" + index + "]";
        }
        return part == comparatorPart
                ? ".comparator()"
                : part == defaultsPart
                        ? ".defaults"
                        : Objects.requireNonNull(own).match.labelOf(part);
    }

    @Override
    public boolean isNeededToCreate(int part) {
        return part == comparatorPart || part == defaultsPart;
    }

    @Override
    public boolean examines(int part) {
        return part == comparatorPart
                || (examinesElements && part >= firstElementPart && (part - firstElementPart) % stride() == 0);
    }

    @Override
    public Object createEmpty(Input input) throws Throwable {
        int order = form == Form.LIST
                ? BuiltIns.BY_EQUALS
                : input.image().readInt(setOf(input) + BuiltIns.SET_ORDER_OFFSET);
        int size = (input.partCount - firstElementPart) / stride();
        Class<?> keyClass = size > 0 && input.parts[firstElementPart] instanceof Enum<?> constant
                ? constant.getDeclaringClass()
                : keys.target.raw();
        Settings settings = settingsOf(input);
        if (allocatesCapacity && settings.capacity() > CollectionClass.MAX_UNPADDED_CAPACITY) {
            input.budget.copy(settings.capacity());
        }
        return makerFor(input).create(new CollectionMaker.Request(settings, order, size, keyClass));
    }

    @Override
    @SuppressWarnings("unchecked") // Each part has been checked against its site.
    public void fill(Object empty, Input input) throws Throwable {
        CollectionMaker chosen = makerFor(input);
        if (own != null && !lacksComparator(input)) {
            own.setter.invokeExact(empty, input);
        }
        if (hashesKeys(empty)) {
            input.budget.hashKeys(keyList(input), hashesFields);
        }
        @Nullable Object[] parts = input.parts;
        for (int part = firstElementPart; part < input.partCount; part += stride()) {
            if (isMap()) {
                chosen.put((Map<@Nullable Object, @Nullable Object>) empty, parts[part], parts[part + 1]);
            } else {
                chosen.add((Collection<@Nullable Object>) empty, parts[part]);
            }
        }
        int size = isMap() ? ((Map<?, ?>) empty).size() : ((Collection<?>) empty).size();
        int missing = (input.partCount - firstElementPart) / stride() - size;
        if (missing > 0) {
            throw new Mismatch(missing + " of its keys have become equal to others, and would be lost");
        }
        if (own != null && !lacksComparator(input)) {
            // The base class may have called a method of the subclass that counts.
            own.setter.invokeExact(empty, input);
        }
    }

    @Override
    public Object expose(Object empty) {
        return maker.expose(empty);
    }

    @Override
    public Object finish(Object filled) throws Throwable {
        return maker.finish(filled);
    }

    /// A key may have changed since it was added, and would then be lost without a word.
    @Override
    public void check(Object filled, Input input) {
        for (int part = firstElementPart; form != Form.LIST && part < input.partCount; part += stride()) {
            Object key = input.parts[part];
            if (key != null
                    && !(isMap() ? ((Map<?, ?>) filled).containsKey(key) : ((Collection<?>) filled).contains(key))) {
                throw new Mismatch(
                        "a key's hash code or order depends on a set or map whose own keys are on the same cycle");
            }
        }
    }

    private CollectionMaker makerFor(Input input) {
        return lacksComparator(input) ? withoutComparator : maker;
    }

    private boolean lacksComparator(Input input) {
        return comparatorPart != NO_PART && input.parts[comparatorPart] == null;
    }

    private Settings settingsOf(Input input) {
        if (!hasSettings) {
            return Settings.NONE;
        }
        return new Settings(
                comparatorPart == NO_PART ? null : (Comparator<?>) input.parts[comparatorPart],
                (int) Note.Detail.CAPACITY.read(input.image(), input.note),
                Note.Detail.OPTION.read(input.image(), input.note) != 0,
                defaultsPart == NO_PART ? null : (Properties) input.parts[defaultsPart]);
    }

    /// A program that does not allow the comparator's class still gets the elements, in their order.
    private boolean canBuild(Image image, long comparator) {
        long current = comparator;
        for (int depth = 0; current != NULL && depth < MAX_REVERSALS; depth++) {
            StoredType type = image.typeAt(image.offsetOf(current));
            try {
                comparators.recipeFor(type, null);
            } catch (Mismatch unknown) {
                context.lose(type.name(), "a collection comes back without its comparator, as " + unknown.getMessage());
                return false;
            }
            boolean isReversal =
                    type.isMarked(StoredType.BUILT_IN) && type.name().endsWith(".reversed");
            current = isReversal ? image.contentOf(image.offsetOf(current), type) : NULL;
        }
        return true;
    }

    private boolean hashesKeys(Object collection) {
        return examinesElements
                && (collection instanceof Set || collection instanceof Map)
                && !(collection instanceof SortedSet
                        || collection instanceof SortedMap
                        || collection instanceof IdentityHashMap)
                && !(collection instanceof Set<?> set
                        && set.getClass() != LinkedHashSet.class
                        && set.spliterator().getClass().getNestHost() == IdentityHashMap.class);
    }

    private static boolean has(@Nullable StoredType note, Note.Detail detail) {
        return note != null && detail.offsetIn(note) != 0;
    }

    private boolean isMap() {
        return form == Form.MAP;
    }

    private int stride() {
        return isMap() ? 2 : 1;
    }

    private long setOf(Input input) {
        return isMap() ? input.image().keysOf(input.object) : input.object;
    }

    private long keyList(Input input) {
        return form == Form.LIST ? input.object : input.image().elementsOf(setOf(input));
    }
}
