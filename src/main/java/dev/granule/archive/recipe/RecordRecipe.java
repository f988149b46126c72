package dev.granule.archive.recipe;

import dev.granule.archive.reflect.SerialForm;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Builds a record through its canonical constructor, so that its checks run. A missing component is zero or null.
public final class RecordRecipe extends Recipe {
    private final FieldMatch fields;
    private final @Nullable Method readResolve;

    /// `(Input)Object`.
    private final MethodHandle constructor;

    public RecordRecipe(Class<?> type, FieldMatch fields, @Nullable Method readResolve)
            throws ReflectiveOperationException {
        this.fields = fields;
        this.readResolve = readResolve;
        this.constructor = FieldMatch.constructing(
                canonicalConstructor(type),
                fields.pairs.stream()
                        .<@Nullable MethodHandle>map(FieldMatch.Pair::value)
                        .toList());
    }

    static Constructor<?> canonicalConstructor(Class<?> record) throws NoSuchMethodException {
        return record.getDeclaredConstructor(Stream.of(record.getRecordComponents())
                .map(RecordComponent::getType)
                .toArray(Class<?>[]::new));
    }

    @Override
    public Edges edges() {
        return fields;
    }

    @Override
    public Object build(Input input) throws Throwable {
        return SerialForm.resolved((Object) constructor.invokeExact(input), readResolve);
    }

    /// A view of a collection follows it; a copy has missed what was added later.
    @Override
    public boolean hasKept(Object built, int part, Object expected) throws Throwable {
        Object kept = fields.partFields.get(part).getter().invoke(built);
        return Objects.equals(kept, expected);
    }
}
