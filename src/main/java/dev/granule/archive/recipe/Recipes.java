package dev.granule.archive.recipe;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.AllowedClasses;
import dev.granule.archive.reflect.Conversion;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Mismatch;
import dev.granule.archive.reflect.Target;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/// Decides which Java class a stored type becomes at each target. Not thread-safe.
public final class Recipes implements Recipe.Context {
    public final Image image;
    public final Budget budget;
    private final AllowedClasses allowed;
    private final List<Conversion> adapters;
    private final Map<Target, Recipe.Site> sites = new HashMap<>();

    public Recipes(Image image, List<Class<?>> roots, List<Conversion> usersAdapters) {
        this.image = image;
        this.budget = new Budget(image);
        this.adapters = Stream.concat(usersAdapters.stream(), Conversion.BUILT_IN.stream())
                .toList();
        this.allowed = new AllowedClasses(roots, adapters);
    }

    @Override
    public Image image() {
        return image;
    }

    @Override
    public Budget budget() {
        return budget;
    }

    @Override
    public Recipe.Site siteOf(Target target) {
        return sites.computeIfAbsent(target, _ -> new Recipe.Site(target, stored -> create(stored, target)));
    }

    Recipe create(StoredType stored, Target target) {
        try {
            return switch (stored.form()) {
                case LIST, SET, MAP -> new CollectionRecipe(this, stored, target);
                case OBJECT_ARRAY -> array(stored, target);
                case ENUM -> constant(classFor(stored, target.raw()), stored);
                case ADAPTED -> adapted(stored, target);
                default -> structure(stored, target);
            };
        } catch (ReflectiveOperationException e) {
            throw new Mismatch(String.valueOf(e.getMessage()), e);
        }
    }

    private Recipe structure(StoredType stored, Target target) throws ReflectiveOperationException {
        Class<?> type = classFor(stored, target.raw());
        if (type.isEnum()
                || type.isArray()
                || Modifier.isAbstract(type.getModifiers())
                || (JavaField.isJdkClass(type) && !type.getName().equals(stored.name()))) {
            throw Mismatch.changed(stored, type);
        }
        FieldMatch fields = new FieldMatch(this, stored, type, target.bindingsFor(type));
        if (!type.getName().equals(stored.name()) && fields.isDisjoint()) {
            throw Mismatch.changed(stored, type);
        }
        if (type.isRecord() && Modifier.isFinal(type.getMethod("hashCode").getModifiers())) {
            // Only the generated hashCode is final, as a rule, and it visits every component.
            budget.hashesFields(stored);
        }
        return type.isRecord() ? new RecordRecipe(type, fields) : new ClassRecipe(type, fields);
    }

    /// The class of that name if it is allowed. Otherwise the declared class, as the stored one has been renamed;
    /// unless it is a subclass, whose own fields would be lost.
    private Class<?> classFor(StoredType stored, Class<?> declared) {
        Class<?> named = declared.getName().equals(stored.name()) ? declared : allowed.named(stored.name());
        if (named != null && !declared.isAssignableFrom(named)) {
            throw Mismatch.changed(stored, declared);
        }
        boolean open = declared == Object.class
                || (Modifier.isAbstract(declared.getModifiers()) && !declared.isEnum() && !declared.isArray());
        if (named == null && (open || stored.superclasses().contains(declared.getName()))) {
            throw new Mismatch("the archive has a " + stored
                    + ", which the declared types do not reach;" + " pass its class to Materializer.Builder.allow");
        }
        return named != null ? named : declared;
    }

    private Recipe array(StoredType stored, Target target) {
        Class<?> named = allowed.named(stored.name());
        Class<?> declared = target.raw();
        Class<?> type = named != null && declared.isAssignableFrom(named)
                ? named
                : declared.isArray() ? declared : Object[].class;
        if (!type.isArray() || type.componentType().isPrimitive() || !declared.isAssignableFrom(type)) {
            throw Mismatch.changed(stored, declared);
        }
        Target component = type == declared ? target.component() : Target.of(type.componentType(), Map.of());
        return new ArrayRecipe(this, type.componentType(), siteOf(component));
    }

    private Recipe constant(Class<?> type, StoredType stored) {
        if (!type.isEnum()) {
            throw Mismatch.changed(stored, type);
        }
        return new WrapperRecipe(
                image,
                siteOf(Target.of(String.class, Map.of())),
                name -> Stream.of(type.getEnumConstants())
                        .filter(constant -> ((Enum<?>) constant).name().equals(name))
                        .findFirst()
                        .orElseThrow(() -> new Mismatch(type.getName() + " has no constant " + name)));
    }

    private Recipe adapted(StoredType stored, Target target) {
        Conversion adapter = adapters.stream()
                .filter(any -> any.type().getName().equals(stored.name()))
                .findFirst()
                .orElseThrow(() -> new Mismatch("the archive has an adapted " + stored + " where a "
                        + target.raw().getTypeName()
                        + " is declared; pass its adapter to Materializer.Builder.adapter"));
        return new WrapperRecipe(image, siteOf(Target.of(adapter.storedType(), Map.of())), adapter.fromStored());
    }
}
