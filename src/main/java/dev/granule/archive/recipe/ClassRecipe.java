package dev.granule.archive.recipe;

import static java.lang.invoke.MethodType.methodType;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.reflect.AssigningConstructor;
import dev.granule.archive.reflect.Constructors;
import dev.granule.archive.reflect.SerialForm;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/// Builds an ordinary object, and then sets its fields. A field that the archive lacks stays as it was created.
///
/// Final fields are set by an [AssigningConstructor] where there is one, and the object is on no cycle.
public final class ClassRecipe extends Recipe.Mutable {
    private final Class<?> type;
    private final FieldMatch fields;
    private final @Nullable Method readResolve;
    private final @Nullable Constructor<?> withoutParameters;
    private final @Nullable Steps assigning;

    /// Made when it is first needed, because asking for the setter of a final field is what newer JDKs warn of.
    private volatile @Nullable Steps reflective;

    /// @param create `(Input)Object`
    /// @param set `(Object, Input)void`
    private record Steps(MethodHandle create, MethodHandle set) {}

    public ClassRecipe(Class<?> type, FieldMatch fields, @Nullable Method readResolve)
            throws ReflectiveOperationException {
        this.type = type;
        this.fields = fields;
        this.readResolve = readResolve;
        this.withoutParameters = Constructors.withoutParameters(type);
        this.assigning = withoutParameters == null ? assigningSteps() : null;
    }

    @Override
    public Edges edges() {
        return fields;
    }

    @Override
    public Object build(Input input) throws Throwable {
        Steps steps = assigning != null ? assigning : reflectiveSteps();
        Object built = (Object) steps.create.invokeExact(input);
        steps.set.invokeExact(built, input);
        return finish(built);
    }

    @Override
    public Object createEmpty(Input input) throws Throwable {
        return (Object) reflectiveSteps().create.invokeExact(input);
    }

    @Override
    public void fill(Object empty, Input input) throws Throwable {
        reflectiveSteps().set.invokeExact(empty, input);
    }

    @Override
    public Object finish(Object filled) throws ReflectiveOperationException {
        return SerialForm.resolved(filled, readResolve);
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public void check(Object filled, Input input) throws ReflectiveOperationException {
        if (finish(filled) != filled) {
            throw new Mismatch("it is on a cycle, so others hold it already, but its readResolve replaces it");
        }
    }

    @Override
    public boolean canRefill() {
        return true;
    }

    private @Nullable Steps assigningSteps() throws ReflectiveOperationException {
        Map<Field, @Nullable MethodHandle> values = new LinkedHashMap<>();
        fields.pairs.forEach(pair -> values.put(pair.field().field(), pair.value()));
        AssigningConstructor found = AssigningConstructor.find(type, List.copyOf(values.keySet()));
        return found == null
                ? null
                : new Steps(
                        FieldMatch.constructing(
                                found.constructor(),
                                found.fields().stream()
                                        .<@Nullable MethodHandle>map(values::get)
                                        .toList()),
                        fields.setter(field -> !found.fields().contains(field)));
    }

    private Steps reflectiveSteps() throws ReflectiveOperationException {
        Steps steps = reflective;
        if (steps == null) {
            Constructor<?> constructor = withoutParameters != null
                    ? withoutParameters
                    : Constructors.runningOnly(Object.class.getConstructor(), type);
            // A constructor from the serialization factory works only through newInstance.
            MethodHandle create = MethodHandles.lookup()
                    .findVirtual(Constructor.class, "newInstance", methodType(Object.class, Object[].class))
                    .asFixedArity();
            create = MethodHandles.insertArguments(create, 0, constructor, new Object[0]);
            steps = new Steps(MethodHandles.dropArguments(create, 0, Input.class), fields.setter(_ -> true));
            reflective = steps;
        }
        return steps;
    }
}
