package dev.granule.archive.recipe;

import dev.granule.archive.reflect.JavaField;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds an ordinary object, and then sets its fields. A field that the archive lacks stays as it was created.
public final class ClassRecipe extends Recipe.Mutable {
    private final FieldMatch fields;
    private final Constructor<?> constructor;

    /// Each is `(Object, long[], Object[])void`.
    private final List<MethodHandle> setters = new ArrayList<>();

    ClassRecipe(Class<?> type, FieldMatch fields) throws ReflectiveOperationException {
        this.fields = fields;
        this.constructor = constructorOf(type);
        MethodType setterType =
                MethodType.methodType(void.class, Object.class).appendParameterTypes(FieldMatch.SOURCES);
        for (FieldMatch.Pair pair : fields.pairs) {
            if (pair.value() != null) {
                setters.add(MethodHandles.collectArguments(pair.field().setter(), 1, pair.value())
                        .asType(setterType));
            }
        }
    }

    @Override
    public void addPointers(long object, LongArrayList stack) {
        fields.addPointers(object, stack);
    }

    @Override
    public Site siteOf(int part) {
        return fields.siteOf(part);
    }

    @Override
    public String labelOf(int part) {
        return fields.labelOf(part);
    }

    @Override
    public Object createEmpty(long object, int partCount) throws ReflectiveOperationException {
        return constructor.newInstance();
    }

    @Override
    public void fill(Object empty, long object, @Nullable Object[] parts) throws Throwable {
        long[] bits = fields.bits(object);
        for (MethodHandle setter : setters) {
            setter.invokeExact(empty, bits, parts);
        }
    }

    /// The constructor without parameters; or else one that runs only `Object`'s, from the factory that the JDK
    /// exports for serialization libraries. That is named by reflection because the compiler warns of it.
    private static Constructor<?> constructorOf(Class<?> type) throws ReflectiveOperationException {
        for (Constructor<?> own : type.getDeclaredConstructors()) {
            if (own.getParameterCount() == 0) {
                if (!own.trySetAccessible()) {
                    throw JavaField.closed(type);
                }
                return own;
            }
        }
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        return (Constructor<?>) factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, Object.class.getConstructor());
    }
}
