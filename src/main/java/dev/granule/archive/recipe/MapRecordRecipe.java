package dev.granule.archive.recipe;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Slot;
import dev.granule.archive.index.KeyFinder;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Target;
import java.lang.invoke.MethodHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/// Builds a record from a map with the names of its components as keys, which is what a JSON object is packed as.
///
/// A key without a component is ignored. A component without a key is zero, null or an empty `Optional`.
public final class MapRecordRecipe extends Recipe implements Recipe.Edges {
    private final Class<?> type;
    private final boolean strict;
    private final List<JavaField> components;
    private final Site[] sites;

    /// `(Input)Object`.
    private final MethodHandle constructor;

    public MapRecordRecipe(Context context, Target target) throws ReflectiveOperationException {
        this.type = target.raw();
        this.strict = context.isStrict();
        this.components = JavaField.allOf(type);
        this.sites = new Site[components.size()];
        List<@Nullable MethodHandle> values = new ArrayList<>();
        for (int part = 0; part < sites.length; part++) {
            Target declared = Target.of(components.get(part).field().getGenericType(), target.bindings())
                    .boxed();
            sites[part] = context.siteOf(
                    declared.raw() == Optional.class ? declared.argumentOf(Optional.class, 0) : declared);
            values.add(FieldMatch.partAs(components.get(part), part));
        }
        this.constructor = FieldMatch.constructing(RecordRecipe.canonicalConstructor(type), values);
    }

    @Override
    public Edges edges() {
        return this;
    }

    @Override
    public void addPointers(Input input) {
        input.budget.copy(BuiltIns.MAP.sizeBytes());
        KeyFinder keys = new KeyFinder(input.image(), input.object, BuiltIns.MAP);
        int found = 0;
        for (JavaField component : components) {
            long hit = keys.findText(component.name());
            long pointer = hit == KeyFinder.MISS ? NULL : keys.valueOf(hit);
            if (hit == KeyFinder.MISS && strict && component.field().getType() != Optional.class) {
                throw new Mismatch("the map lacks the key " + component.name());
            }
            if (hit != KeyFinder.MISS && pointer == NULL && component.slot() != Slot.POINTER) {
                throw new Mismatch("the archive has null for the field "
                        + component.field().getType() + " " + component.name());
            }
            found += hit == KeyFinder.MISS ? 0 : 1;
            input.addPointer(pointer);
        }
        if (found < keys.size() && (strict || (found == 0 && !hasOptional()))) {
            throw new Mismatch(
                    "the map has " + (keys.size() - found) + " keys that are no components of " + type.getName());
        }
    }

    @Override
    public Site siteOf(int part) {
        return sites[part];
    }

    @Override
    public String labelOf(int part) {
        return "." + components.get(part).name();
    }

    @Override
    public Object build(Input input) throws Throwable {
        for (int part = 0; part < sites.length; part++) {
            JavaField component = components.get(part);
            if (component.field().getType() == Optional.class) {
                input.parts[part] = Optional.ofNullable(input.parts[part]);
            } else if (input.parts[part] == null && component.field().getType().isPrimitive()) {
                input.parts[part] = component.slot().box(0);
            }
        }
        return (Object) constructor.invokeExact(input);
    }

    private boolean hasOptional() {
        return components.stream().anyMatch(component -> component.field().getType() == Optional.class);
    }
}
