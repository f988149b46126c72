package dev.granule.archive.recipe;

import dev.granule.archive.reflect.JavaField;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.util.Objects;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Builds a record through its canonical constructor, so that its checks run. A missing component is zero or null.
final class RecordRecipe extends Recipe {
    private final FieldMatch fields;

    /// `(long[], Object[])Object`.
    private final MethodHandle constructor;

    RecordRecipe(Class<?> type, FieldMatch fields) throws ReflectiveOperationException {
        this.fields = fields;
        Constructor<?> canonical = type.getDeclaredConstructor(fields.pairs.stream()
                .map(pair -> pair.field().field().getType())
                .toArray(Class<?>[]::new));
        if (!canonical.trySetAccessible()) {
            throw JavaField.closed(type);
        }
        // Each component in turn is computed from the two sources, which stay as the last two parameters.
        MethodHandle handle =
                MethodHandles.lookup().unreflectConstructor(canonical).asFixedArity();
        handle = MethodHandles.dropArguments(handle, fields.pairs.size(), FieldMatch.SOURCES);
        for (int i = fields.pairs.size() - 1; i >= 0; i--) {
            MethodHandle missing = MethodHandles.zero(handle.type().parameterType(i));
            handle = MethodHandles.foldArguments(
                    handle, i, Objects.requireNonNullElse(fields.pairs.get(i).value(), missing));
        }
        this.constructor = handle.asType(MethodType.methodType(Object.class, FieldMatch.SOURCES));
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
    public Object build(long object, @Nullable Object[] parts) throws Throwable {
        return (Object) constructor.invokeExact(fields.bits(object), parts);
    }

    /// A view of a collection follows it; a copy has missed what was added later.
    @Override
    public boolean hasKept(Object built, int part, Object expected) throws Throwable {
        Object kept = fields.partFields.get(part).getter().invoke(built);
        return Objects.equals(kept, expected);
    }
}
