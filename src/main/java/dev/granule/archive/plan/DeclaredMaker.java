package dev.granule.archive.plan;

import dev.granule.archive.collection.CollectionClass;
import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.CollectionMaker;
import dev.granule.archive.reflect.Constructors;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.LinkedTransferQueue;

/// Makes a collection whose class the archive does not tell: the usual mutable one if the declared type takes it, and
/// otherwise one of the declared type.
record DeclaredMaker(StoredType stored, Class<?> declared) implements CollectionMaker {
    /// The first of these that an abstract declared type takes is used for it.
    private static final List<Class<?>> IMPLEMENTATIONS = List.of(
            LinkedList.class,
            LinkedHashSet.class,
            TreeSet.class,
            TreeMap.class,
            ConcurrentHashMap.class,
            ConcurrentSkipListMap.class,
            LinkedBlockingDeque.class,
            LinkedTransferQueue.class);

    /// The interface of a stored form.
    static Class<?> contractOf(Form form) {
        return form == Form.MAP ? Map.class : form == Form.SET ? Set.class : List.class;
    }

    /// The collection that keeps the order and the lookups of a stored one.
    static Object usual(Form form, Request request) {
        boolean isMap = form == Form.MAP;
        Comparator<?> comparator = request.settings().comparator();
        if (form == Form.LIST) {
            return new ArrayList<>(request.size());
        } else if (comparator != null || request.order() == BuiltIns.BY_NATURAL_ORDER) {
            return isMap ? new TreeMap<>(comparator) : new TreeSet<>(comparator);
        } else if (request.order() == BuiltIns.BY_IDENTITY) {
            return isMap ? new IdentityHashMap<>() : Collections.newSetFromMap(new IdentityHashMap<>());
        }
        return isMap ? LinkedHashMap.newLinkedHashMap(request.size()) : LinkedHashSet.newLinkedHashSet(request.size());
    }

    @SuppressWarnings({"unchecked", "rawtypes"}) // The enum's class is known only at run time.
    static Object byEnum(Form form, Class<?> keyClass) {
        Class constants = keyClass.asSubclass(Enum.class);
        return form == Form.MAP ? new EnumMap(constants) : EnumSet.noneOf(constants);
    }

    @Override
    public Object create(Request request) throws ReflectiveOperationException {
        boolean isSorted = SortedSet.class.isAssignableFrom(declared) || SortedMap.class.isAssignableFrom(declared);
        if (isSorted
                && request.order() == BuiltIns.BY_COMPARATOR
                && request.settings().comparator() == null) {
            throw new Mismatch(
                    "its comparator is not stored, or its class is not allowed; declare it as a plain Set or Map,"
                            + " pass the class to Materializer.Builder.allow, or give the collection an adapter");
        }
        Object usual = usual(stored.form(), request);
        Object empty = declared.isInstance(usual) ? usual : ofDeclaredClass(request);
        boolean suits = switch (stored.form()) {
            case MAP -> empty instanceof Map;
            case SET -> empty instanceof Set;
            default -> empty instanceof Collection;
        };
        if (!suits) {
            throw Mismatch.changed(stored, declared);
        }
        return empty;
    }

    private Object ofDeclaredClass(Request request) throws ReflectiveOperationException {
        if (declared == EnumMap.class || declared == EnumSet.class) {
            return byEnum(declared == EnumMap.class ? Form.MAP : Form.SET, request.keyClass());
        }
        if (!Mismatch.isCollection(declared)) {
            throw Mismatch.changed(stored, declared);
        }
        Class<?> type = !Modifier.isAbstract(declared.getModifiers())
                ? declared
                : IMPLEMENTATIONS.stream()
                        .filter(declared::isAssignableFrom)
                        .findFirst()
                        .orElse(declared);
        CollectionClass known = CollectionClass.labelled(type.getName());
        if (known != null && request.settings().comparator() != null) {
            return known.constructor().newInstance(known.arguments(request.settings()));
        }
        Constructor<?> constructor =
                Modifier.isAbstract(type.getModifiers()) ? null : Constructors.withoutParameters(type);
        if (constructor == null) {
            throw new Mismatch(
                    "the archive has a " + stored + " where a " + declared.getTypeName() + " is declared, which has no"
                            + " constructor without parameters; declare a wider type, or use ArchiveAdapter.ofCollection or ofMap");
        }
        return emptied(constructor.newInstance());
    }

    /// What a constructor adds is among the stored elements already.
    private static Object emptied(Object created) {
        if (created instanceof Map<?, ?> map && !map.isEmpty()) {
            map.clear();
        } else if (created instanceof Collection<?> collection && !collection.isEmpty()) {
            collection.clear();
        }
        return created;
    }
}
