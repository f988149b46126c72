package dev.granule.archive;

import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.Layout;
import dev.granule.archive.materialize.Plan;
import dev.granule.archive.plan.ReadOptions;
import dev.granule.archive.reflect.Target;
import dev.granule.archive.reflect.TypeCache;
import dev.granule.archive.view.Views;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/// Rebuilds Java objects from an archive, with their sharing and cycles. Immutable and thread-safe.
///
/// It creates only the classes that the declared type reaches, through fields, type arguments and sealed hierarchies,
/// and those that the builder allows. Fields match by name: one that the class lacks is ignored, and one that the
/// archive lacks keeps its default.
///
/// It keeps what it has worked out for each declared class, so build one and use it again. It keeps no archive alive.
/// Its methods for views throw what those of [ArchiveValue] throw.
public final class Materializer {
    static final Materializer DEFAULT =
            new Materializer(ReadOptions.DEFAULT, TypeCache.perClass(), TypeCache.perClass());

    private final TypeCache<Plan> plans;
    private final Function<Target, Plan> newPlan;

    private final Views views;

    private Materializer(ReadOptions options, TypeCache<Plan> plans, TypeCache<Views.Checked> readers) {
        this.views = new Views(options, readers);
        this.plans = plans;
        this.newPlan = declared -> new Plan(declared, options);
    }

    /// Starts with no further classes and no adapters.
    public static Builder builder() {
        return new Builder();
    }

    /// The Java objects for `value`, which belong to the caller. For a primitive, declare its box.
    ///
    /// @throws ArchiveMismatchException with the path of an object whose type has changed or is not allowed, whose
    ///     constructor fails, or which is on a cycle that records cannot express; or if `value` is null
    /// @throws ArchiveFormatException if the file is damaged
    public <T> T materialize(ArchiveValue value, Class<T> declared) {
        Plan plan = plans.get(declared, newPlan);
        return declared.cast(
                value.pointer == Layout.NULL
                        ? plan.convert(value.image, value.box())
                        : plan.materialize(value.image, value.pointer));
    }

    /// Like [ArchiveValue#view]. What its accessors copy is made with these adapters and allowed classes.
    public <T> T view(ArchiveValue value, Class<T> type) {
        if (!views.isView(type)) {
            throw new IllegalArgumentException(
                    type.getName()
                            + " cannot be a view: that takes an interface of your own that is not sealed; use materialize for a class");
        }
        return viewAs(value, Target.of(type));
    }

    /// Like [ArchiveValue#viewList], with these options.
    public <E> List<E> viewList(ArchiveValue value, Class<E> elements) {
        return viewAs(value, generic(List.class, elements));
    }

    /// Like [ArchiveValue#viewSet], with these options.
    public <E> Set<E> viewSet(ArchiveValue value, Class<E> elements) {
        return viewAs(value, generic(Set.class, elements));
    }

    /// Like [ArchiveValue#viewMap], with these options.
    public <K, V> Map<K, V> viewMap(ArchiveValue value, Class<K> keys, Class<V> values) {
        return viewAs(value, generic(Map.class, keys, values));
    }

    /// Like [ArchiveValue#viewSortedMap], with these options. A comparator of your own must be
    /// [allowed][Builder#allow].
    public <K, V> NavigableMap<K, V> viewSortedMap(ArchiveValue value, Class<K> keys, Class<V> values) {
        return viewAs(value, generic(NavigableMap.class, keys, values));
    }

    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Each caller passes the target for its result.
    private <T> T viewAs(ArchiveValue value, Target declared) {
        Object view = views.read(value.image, value.pointer, declared);
        if (view == null) {
            throw value.image.expected("a " + declared.raw().getName(), value.typeName());
        }
        return (T) view;
    }

    private static Target generic(Class<?> raw, Class<?>... arguments) {
        return new Target(
                raw,
                Stream.of(arguments)
                        .map(argument -> Target.of(argument).boxed())
                        .toList());
    }

    /// The options of a materializer. Not thread-safe.
    public static final class Builder {
        private final List<Class<?>> allowed = new ArrayList<>();
        private final List<Conversion> adapters = new ArrayList<>();
        private boolean strict;

        private Builder() {}

        /// Allows these classes and all that they reach, such as the subclasses behind a field of an interface
        /// type, or a comparator.
        public Builder allow(Class<?>... classes) {
            allowed.addAll(List.of(classes));
            return this;
        }

        /// Adds an adapter that the archive was written with.
        public Builder adapter(ArchiveAdapter adapter) {
            adapters.add(adapter.conversion);
            return this;
        }

        /// Whether to throw [ArchiveMismatchException] for a field that the class or the archive lacks, for a
        /// stored class with another name than the declared one, and for anything that would otherwise be
        /// warned of. Off by default.
        public Builder strict(boolean isStrict) {
            strict = isStrict;
            return this;
        }

        /// A materializer with the options as they are now. It keeps the classes that it is used with alive.
        public Materializer build() {
            ReadOptions options = new ReadOptions(new Conversions(List.copyOf(adapters)), List.copyOf(allowed), strict);
            return new Materializer(options, TypeCache.strong(), TypeCache.strong());
        }
    }
}
