package dev.granule.archive.plan;

import dev.granule.archive.collection.CollectionClass;
import dev.granule.archive.collection.Factory;
import dev.granule.archive.collection.Wrapper;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.recipe.ArrayRecipe;
import dev.granule.archive.recipe.CollectionMaker;
import dev.granule.archive.recipe.CollectionRecipe;
import dev.granule.archive.recipe.CopyRecipe;
import dev.granule.archive.recipe.FieldMatch;
import dev.granule.archive.recipe.MapRecordRecipe;
import dev.granule.archive.recipe.Recipe;
import dev.granule.archive.recipe.WrapperRecipe;
import dev.granule.archive.reflect.AllowedClasses;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Target;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Chooses the class of a stored list, set or map: the one that its note names if the declared type takes that, and
/// otherwise one that suits the declared type. Thread-safe.
final class CollectionPlanner {
    private final Recipe.Context context;
    private final AllowedClasses allowed;
    private final Conversions conversions;

    CollectionPlanner(Recipe.Context context, AllowedClasses allowed, Conversions conversions) {
        this.context = context;
        this.allowed = allowed;
        this.conversions = conversions;
    }

    Recipe plan(StoredType stored, @Nullable StoredType note, Target target) throws ReflectiveOperationException {
        Class<?> declared = target.raw();
        if (stored.form() == Form.MAP && declared.isRecord() && !Mismatch.isCollection(declared)) {
            return new MapRecordRecipe(context, target);
        }
        if (stored.form() == Form.LIST && declared.isArray()) {
            return new ArrayRecipe(
                    declared.componentType(), context.siteOf(target.component().boxed()));
        }
        Recipe noted = note == null ? null : asNoted(stored, note, target);
        return noted != null ? noted : asDeclared(stored, note, target);
    }

    private @Nullable Recipe asNoted(StoredType stored, StoredType note, Target target)
            throws ReflectiveOperationException {
        Class<?> declared = target.raw();
        Class<?> contract = DeclaredMaker.contractOf(stored.form());
        CollectionClass base = CollectionClass.labelled(Note.labelOf(note));
        Wrapper wrapper = Wrapper.labelled(Note.labelOf(note));
        Factory factory = Factory.labelled(Note.labelOf(note));
        Class<?> subclass = base == null ? null : subclassOf(note, base, declared);
        if (base != null && subclass != null) {
            return asSubclass(stored, note, target, base, subclass);
        } else if (base != null && declared.isAssignableFrom(base.type())) {
            Constructor<?> constructor = base.constructor();
            return filling(
                    stored, note, target, request -> constructor.newInstance(base.arguments(request.settings())));
        } else if (factory != null && declared.isAssignableFrom(factory.resultFor(contract))) {
            return filling(stored, note, target, new FactoryMaker(factory, stored, context));
        } else if (wrapper != null && wrapper.fits(declared)) {
            return asWrapper(stored, note, target, wrapper);
        }
        return null;
    }

    /// The subclass that a note names if it is allowed, or the declared one if that has been renamed.
    private @Nullable Class<?> subclassOf(StoredType note, CollectionClass base, Class<?> declared) {
        String name = Note.subclassOf(note);
        if (name == null) {
            return null;
        }
        Class<?> named = declared.getName().equals(name) ? declared : allowed.named(name);
        Class<?> type = named != null ? named : context.isStrict() ? base.type() : declared;
        List<Class<?>> own = JavaField.ownLineage(type);
        if (!own.isEmpty()
                && own.getLast().getSuperclass() == base.type()
                && declared.isAssignableFrom(type)
                && !Modifier.isAbstract(type.getModifiers())) {
            return type;
        }
        context.lose(
                name,
                "a " + name + " comes back without its class and its own fields, which the declared types do not reach;"
                        + " pass its class to Materializer.Builder.allow");
        return null;
    }

    private Recipe asSubclass(
            StoredType stored, StoredType note, Target target, CollectionClass base, Class<?> subclass)
            throws ReflectiveOperationException {
        Target actual = subclass == target.raw() ? target : target.elementsAs(DeclaredMaker.contractOf(stored.form()));
        FieldMatch fields = new FieldMatch(context, note, JavaField.ownOf(subclass), target.bindingsFor(subclass));
        return new CollectionRecipe(
                context,
                stored.form(),
                note,
                actual,
                new SubclassMaker(subclass, base),
                new DeclaredMaker(stored, target.raw()),
                new CollectionRecipe.OwnFields(fields, fields.setter(_ -> true)));
    }

    private Recipe asWrapper(StoredType stored, StoredType note, Target target, Wrapper wrapper) {
        if (Note.Detail.BACKING.offsetIn(note) != 0) {
            boolean wrapsMap = stored.form() == Form.SET && Map.class.isAssignableFrom(wrapper.backingType());
            Target backing = wrapsMap
                    ? new Target(wrapper.backingType(), List.of(target.argumentOf(Iterable.class, 0), Target.ANY))
                    : target.elementsAs(wrapper.backingType());
            return new WrapperRecipe(
                    input -> Note.Detail.BACKING.read(input.image(), input.note),
                    context.siteOf(backing),
                    WrapperRecipe.Use.HOLDS,
                    collection -> wrapper.wrap().apply(Objects.requireNonNull(collection)));
        }
        CollectionMaker backing = new DeclaredMaker(stored, wrapper.backingType());
        return filling(stored, note, target, new CollectionMaker() {
            @Override
            public Object create(Request request) throws Throwable {
                return backing.create(request);
            }

            @Override
            public Object expose(Object empty) {
                return wrapper.wrap().apply(empty);
            }
        });
    }

    private Recipe asDeclared(StoredType stored, @Nullable StoredType note, Target target) {
        Class<?> declared = target.raw();
        Class<?> contract = DeclaredMaker.contractOf(stored.form());
        boolean isForeign = Mismatch.isCollection(declared) && !JavaField.isJdkClass(declared);
        Conversion adapter = isForeign ? conversions.forElements(declared, contract) : null;
        CopyRecipe.Copier copier = adapter != null
                ? plain -> adapter.fromStored().apply(declared, asStoredType(plain, adapter.storedType()))
                : isForeign ? CopyFactories.find(declared, contract) : null;
        if (copier == null) {
            return filling(stored, note, target, new DeclaredMaker(stored, declared));
        }
        Target plain = target.elementsAs(contract);
        return new CopyRecipe(filling(stored, note, plain, new DeclaredMaker(stored, plain.raw())), copier);
    }

    private CollectionRecipe filling(
            StoredType stored, @Nullable StoredType note, Target target, CollectionMaker maker) {
        return new CollectionRecipe(
                context, stored.form(), note, target, maker, new DeclaredMaker(stored, target.raw()), null);
    }

    private static Object asStoredType(Object plain, Class<?> storedType) {
        if (storedType.isInstance(plain)) {
            return plain;
        }
        return storedType == Set.class
                ? new LinkedHashSet<>((Collection<?>) plain)
                : new ArrayList<>((Collection<?>) plain);
    }
}
