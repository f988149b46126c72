package dev.granule.archive.plan;

import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.ArrayRecipe;
import dev.granule.archive.recipe.AtomicReferenceRecipe;
import dev.granule.archive.recipe.ClassRecipe;
import dev.granule.archive.recipe.FieldMatch;
import dev.granule.archive.recipe.Input;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.recipe.RecordRecipe;
import dev.granule.archive.recipe.WrapperRecipe;
import dev.granule.archive.reflect.AllowedClasses;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Losses;
import dev.granule.archive.reflect.SerialForm;
import dev.granule.archive.reflect.Target;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Makes the recipes for one declared root type and one schema, as they come to be needed. Thread-safe.
public final class Planner implements Recipe.Context {
    private final Conversions conversions;
    private final AllowedClasses allowed;
    private final Losses losses;
    private final CollectionPlanner collections;
    private final Map<Target, Recipe.Site> sites = new ConcurrentHashMap<>();
    private final Set<Integer> typesThatHashFields = ConcurrentHashMap.newKeySet();
    private final Recipe.Site root;

    public Planner(Target declared, ReadOptions options) {
        this.conversions = options.conversions();
        this.allowed =
                new AllowedClasses(Stream.of(declared.classes(), options.allowed().stream(), conversions.classes())
                        .<Class<?>>flatMap(Function.identity())
                        .toList());
        this.losses = new Losses(options.strict());
        this.collections = new CollectionPlanner(this, allowed, conversions);
        this.root = siteOf(declared);
    }

    public Recipe.Site root() {
        return root;
    }

    @Override
    public Recipe.Site siteOf(Target target) {
        return sites.computeIfAbsent(
                target, _ -> new Recipe.Site(target, conversions, (stored, note) -> plan(stored, note, target)));
    }

    @Override
    public void lose(String className, String reason) {
        if (isStrict()) {
            throw new Mismatch(reason);
        }
        losses.warn(className, () -> "materializing: " + reason);
    }

    @Override
    public boolean isStrict() {
        return losses.isStrict();
    }

    @Override
    public boolean hashesFields(int typeId) {
        return typesThatHashFields.contains(typeId);
    }

    private Recipe plan(StoredType stored, @Nullable StoredType note, Target target) {
        try {
            return switch (stored.form()) {
                case LIST, SET, MAP -> collections.plan(stored, note, target);
                case OBJECT_ARRAY -> array(stored, target);
                case ENUM -> constant(classFor(stored, target.raw()), stored);
                case ADAPTED -> adapted(stored, target);
                case RECORD, CLASS -> structure(stored, target);
                default -> throw Mismatch.changed(stored, target.raw());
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
        FieldMatch fields = new FieldMatch(this, stored, JavaField.allOf(type), target.bindingsFor(type));
        if (!type.getName().equals(stored.name()) && fields.isDisjoint()) {
            throw Mismatch.changed(stored, type);
        }
        if (type.isRecord() && Modifier.isFinal(type.getMethod("hashCode").getModifiers())) {
            // As a rule only the generated hashCode is final, and it visits every component.
            typesThatHashFields.add(stored.id());
        }
        // Files from before this mark existed materialize as they always have.
        Method readResolve = stored.isMarked(StoredType.RESOLVES) ? SerialForm.readResolve(type) : null;
        if (readResolve != null && !readResolve.trySetAccessible()) {
            throw JavaField.closed(type);
        }
        return type.isRecord()
                ? new RecordRecipe(type, fields, readResolve)
                : new ClassRecipe(type, fields, readResolve);
    }

    /// The class with the stored name, if it is allowed. Otherwise the stored class is taken to have been renamed
    /// to the declared one; but not if it is a subclass of that, whose own fields would be lost.
    private Class<?> classFor(StoredType stored, Class<?> declared) {
        Class<?> named = declared.getName().equals(stored.name()) ? declared : allowed.named(stored.name());
        if (named != null && !declared.isAssignableFrom(named)) {
            throw Mismatch.changed(stored, declared);
        }
        boolean open = declared == Object.class
                || (Modifier.isAbstract(declared.getModifiers()) && !declared.isEnum() && !declared.isArray());
        if (named == null && (open || stored.superclasses().contains(declared.getName()))) {
            throw new Mismatch("the archive has a " + stored + ", which the declared types do not reach;"
                    + " pass its class to Materializer.Builder.allow");
        }
        if (named == null && isStrict()) {
            throw Mismatch.changed(stored, declared);
        }
        return named != null ? named : declared;
    }

    private Recipe array(StoredType stored, Target target) {
        Class<?> named = allowed.named(stored.name());
        Class<?> declared = target.raw();
        Class<?> type = named != null && declared.isAssignableFrom(named)
                ? named
                : declared.isArray() ? declared : Object[].class;
        if (!type.isArray() || !declared.isAssignableFrom(type)) {
            throw Mismatch.changed(stored, declared);
        }
        Target component = type == declared ? target.component() : Target.of(type.componentType());
        return new ArrayRecipe(type.componentType(), siteOf(component.boxed()));
    }

    private Recipe constant(Class<?> type, StoredType stored) {
        if (!type.isEnum()) {
            throw Mismatch.changed(stored, type);
        }
        Function<String, Object> constants = Conversions.constantsOf(type);
        return new WrapperRecipe(
                contentOf(stored),
                siteOf(Target.of(String.class)),
                WrapperRecipe.Use.READS,
                name -> constants.apply((String) Objects.requireNonNull(name)));
    }

    private Recipe adapted(StoredType stored, Target target) {
        Conversion conversion = conversions.forStored(stored);
        if (conversion == null) {
            boolean needsSql =
                    stored.isMarked(StoredType.BUILT_IN) && stored.name().startsWith("java.sql.");
            throw new Mismatch("the archive has an adapted " + stored + " where a "
                    + target.raw().getTypeName() + " is declared; "
                    + (needsSql
                            ? "run with --add-modules java.sql"
                            : "pass its adapter to Materializer.Builder.adapter"));
        }
        Recipe.Site site = siteOf(standInOf(conversion, target));
        if (conversion.type() == AtomicReference.class && !conversion.isUsers()) {
            return new AtomicReferenceRecipe(new Recipe.LoneEdge(contentOf(stored), site));
        }
        boolean copies = conversion.kind() == Conversion.Kind.COLLECTION_ADAPTER
                || (conversion.type() == AtomicReferenceArray.class && !conversion.isUsers());
        WrapperRecipe.Use use = conversion.kind() == Conversion.Kind.HOLDER
                ? WrapperRecipe.Use.HOLDS
                : copies ? WrapperRecipe.Use.COPIES_ELEMENTS : WrapperRecipe.Use.READS;
        if (use == WrapperRecipe.Use.HOLDS || conversion.kind() == Conversion.Kind.COLLECTION_ADAPTER) {
            typesThatHashFields.add(stored.id());
        }
        Class<?> declared = conversion.type().isAssignableFrom(target.raw()) ? target.raw() : conversion.type();
        return new WrapperRecipe(
                contentOf(stored), site, use, standIn -> conversion.fromStored().apply(declared, standIn));
    }

    /// The stand-in gets the declared type's arguments, where it is clear which they are.
    private static Target standInOf(Conversion conversion, Target declared) {
        if (conversion.kind() == Conversion.Kind.COLLECTION_ADAPTER) {
            return declared.elementsAs(conversion.storedType());
        }
        boolean isGeneric = conversion.kind() == Conversion.Kind.HOLDER && conversion.storedType() == Object.class;
        return isGeneric ? declared.argumentOf(conversion.type(), 0) : Target.of(conversion.storedType());
    }

    private static ToLongFunction<Input> contentOf(StoredType wrapper) {
        return input -> input.image().contentOf(input.object, wrapper);
    }
}
