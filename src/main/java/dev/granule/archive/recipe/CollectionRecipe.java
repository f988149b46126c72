package dev.granule.archive.recipe;

import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.index.Keys;
import dev.granule.archive.reflect.Mismatch;
import dev.granule.archive.reflect.Target;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds a list, a set or a map, all mutable. The parts of a map are its keys and values in turns.
public final class CollectionRecipe extends Recipe.Mutable {
    private final Image image;
    private final Budget budget;
    private final StoredType stored;
    private final Class<?> declared;
    private final Site keys;
    private final Site values;

    CollectionRecipe(Recipe.Context context, StoredType stored, Target target) {
        this.image = context.image();
        this.budget = context.budget();
        this.stored = stored;
        this.declared = target.raw();
        this.keys = context.siteOf(target.argumentOf(isMap() ? Map.class : Iterable.class, 0));
        this.values = isMap() ? context.siteOf(target.argumentOf(Map.class, 1)) : keys;
    }

    @Override
    public void addPointers(long object, LongArrayList stack) {
        long[] elements = budget.elementsOf(examinesParts() ? keyList(object) : object);
        long[] mapped = isMap() ? budget.elementsOf(Keys.valuesOf(image, object)) : elements;
        stack.ensureCapacity(Math.addExact(stack.size(), elements.length));
        for (int i = 0; i < elements.length; i++) {
            stack.addLong(elements[i]);
            if (isMap()) {
                stack.addLong(mapped[i]);
            }
        }
    }

    @Override
    public Site siteOf(int part) {
        return part % 2 == 0 ? keys : values;
    }

    @Override
    public String labelOf(int part) {
        return isMap() ? (part % 2 == 0 ? ".keys[" : ".values[") + part / 2 + "]" : "[" + part + "]";
    }

    /// Whether filling calls `hashCode` or `compareTo` on the parts.
    public boolean examinesParts() {
        return stored.form() != Form.LIST;
    }

    @Override
    public Object createEmpty(long object, int partCount) throws ReflectiveOperationException {
        int order = examinesParts() ? image.readInt(setOf(object) + BuiltIns.SET_ORDER_OFFSET) : BuiltIns.BY_EQUALS;
        if (order == BuiltIns.BY_COMPARATOR
                && (SortedSet.class.isAssignableFrom(declared) || SortedMap.class.isAssignableFrom(declared))) {
            throw new Mismatch(
                    "its comparator is not stored; declare it as a plain Set or Map, or give it an adapter");
        }
        Object usual = usual(order, partCount);
        Object empty = declared.isInstance(usual) ? usual : asDeclared();
        if (!(isMap()
                ? empty instanceof Map
                : empty instanceof Collection && (empty instanceof Set) == examinesParts())) {
            throw Mismatch.changed(stored, declared);
        }
        return empty;
    }

    @Override
    @SuppressWarnings("unchecked") // Each part has been checked against its site.
    public void fill(Object empty, long object, @Nullable Object[] parts) {
        if (examinesParts() && hashesKeys(empty, object)) {
            budget.hashKeys(keyList(object));
        }
        int missing;
        if (isMap()) {
            Map<@Nullable Object, @Nullable Object> map = (Map<@Nullable Object, @Nullable Object>) empty;
            for (int part = 0; part < parts.length; part += 2) {
                map.put(parts[part], parts[part + 1]);
            }
            missing = parts.length / 2 - map.size();
        } else {
            Collection<@Nullable Object> collection = (Collection<@Nullable Object>) empty;
            Collections.addAll(collection, parts);
            missing = parts.length - collection.size();
        }
        if (missing > 0) {
            throw new Mismatch(missing + " of its keys have become equal to others, and would be lost");
        }
    }

    /// The keys among these parts.
    public Stream<@Nullable Object> keysAmong(@Nullable Object[] parts) {
        int stride = isMap() ? 2 : 1;
        return IntStream.range(0, parts.length / stride).<@Nullable Object>mapToObj(i -> parts[i * stride]);
    }

    /// Whether a filled set or map finds this key.
    public boolean finds(Object filled, Object key) {
        return isMap() ? ((Map<?, ?>) filled).containsKey(key) : ((Set<?>) filled).contains(key);
    }

    private boolean hashesKeys(Object collection, long object) {
        if (collection instanceof SortedSet || collection instanceof SortedMap) {
            return false;
        }
        return image.readInt(setOf(object) + BuiltIns.SET_ORDER_OFFSET) != BuiltIns.BY_IDENTITY
                || !declared.isInstance(usual(BuiltIns.BY_IDENTITY, 0));
    }

    private Object usual(int order, int partCount) {
        return switch (order) {
            case BuiltIns.BY_NATURAL_ORDER -> isMap() ? new TreeMap<>() : new TreeSet<>();
            case BuiltIns.BY_IDENTITY ->
                isMap() ? new IdentityHashMap<>() : Collections.newSetFromMap(new IdentityHashMap<>());
            default ->
                isMap()
                        ? LinkedHashMap.newLinkedHashMap(partCount / 2)
                        : examinesParts() ? LinkedHashSet.newLinkedHashSet(partCount) : new ArrayList<>(partCount);
        };
    }

    @SuppressWarnings({"unchecked", "rawtypes"}) // The enum's class is known only at run time.
    private Object asDeclared() throws ReflectiveOperationException {
        if (declared == EnumMap.class || declared == EnumSet.class) {
            Class constants = keys.target.raw().asSubclass(Enum.class);
            return isMap() ? new EnumMap(constants) : EnumSet.noneOf(constants);
        }
        Class<?> type = !Modifier.isAbstract(declared.getModifiers())
                ? declared
                : Stream.of(
                                LinkedList.class,
                                TreeSet.class,
                                TreeMap.class,
                                ConcurrentHashMap.class,
                                ConcurrentSkipListMap.class,
                                LinkedBlockingDeque.class)
                        .filter(declared::isAssignableFrom)
                        .findFirst()
                        .orElseThrow(() -> Mismatch.changed(stored, declared));
        if (!(isMap() ? Map.class : Collection.class).isAssignableFrom(type)) {
            throw Mismatch.changed(stored, declared);
        }
        Constructor<?> constructor = type.getDeclaredConstructor();
        var _ = constructor.trySetAccessible();
        return constructor.newInstance();
    }

    private boolean isMap() {
        return stored.form() == Form.MAP;
    }

    private long setOf(long object) {
        return isMap() ? Keys.keysOf(image, object) : object;
    }

    private long keyList(long object) {
        return Keys.elementsOf(image, setOf(object));
    }
}
