package dev.granule.archive.plan;

import static java.lang.invoke.MethodType.methodType;

import dev.granule.archive.collection.CollectionClass;
import dev.granule.archive.collection.Settings;
import dev.granule.archive.recipe.CollectionMaker;
import dev.granule.archive.reflect.Constructors;
import dev.granule.archive.reflect.JavaField;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.util.Collection;
import java.util.Deque;
import java.util.Map;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/// Makes a user's subclass of a JDK collection.
///
/// Its own fields are stored, and reflect the elements already. So the elements are added by the methods of the JDK's
/// class, past any that the subclass overrides.
final class SubclassMaker implements CollectionMaker {
    private final Class<?> subclass;
    private final CollectionClass base;
    private final @Nullable Constructor<?> withoutParameters;
    private final MethodHandle clear;

    /// `add`, `offer` or `put`.
    private final MethodHandle insert;

    private volatile @Nullable Constructor<?> inherited;

    SubclassMaker(Class<?> subclass, CollectionClass base) throws ReflectiveOperationException {
        this.subclass = subclass;
        this.base = base;
        this.withoutParameters = Constructors.withoutParameters(subclass);
        this.clear = baseMethod("clear", methodType(void.class));
        this.insert = Map.class.isAssignableFrom(subclass)
                ? baseMethod("put", MethodType.genericMethodType(2))
                : baseMethod(
                        Queue.class.isAssignableFrom(subclass) && !Deque.class.isAssignableFrom(subclass)
                                ? "offer"
                                : "add",
                        methodType(boolean.class, Object.class));
    }

    /// The subclass's own constructor is preferred, because it sets up the transient fields.
    @Override
    public Object create(Request request) throws Throwable {
        if (withoutParameters != null) {
            Object created = withoutParameters.newInstance();
            clear.invoke(created);
            if (Settings.of(created).equals(request.settings())) {
                return created;
            }
        }
        Constructor<?> constructor = inherited;
        if (constructor == null) {
            constructor = Constructors.runningOnly(base.constructor(), subclass);
            inherited = constructor;
        }
        return constructor.newInstance(base.arguments(request.settings()));
    }

    @Override
    public void add(Collection<@Nullable Object> collection, @Nullable Object element) throws Throwable {
        insert.invoke(collection, element);
    }

    @Override
    public void put(Map<@Nullable Object, @Nullable Object> map, @Nullable Object key, @Nullable Object value)
            throws Throwable {
        insert.invoke(map, key, value);
    }

    /// What `super.name(...)` would call in the class that directly extends the JDK's.
    private MethodHandle baseMethod(String name, MethodType type) throws ReflectiveOperationException {
        if (JavaField.isJdkClass(subclass.getMethod(name, type.parameterArray()).getDeclaringClass())) {
            return MethodHandles.publicLookup().findVirtual(base.type(), name, type);
        }
        Class<?> first = JavaField.ownLineage(subclass).getLast();
        SubclassMaker.class.getModule().addReads(first.getModule());
        return MethodHandles.privateLookupIn(first, MethodHandles.lookup()).findSpecial(base.type(), name, type, first);
    }
}
