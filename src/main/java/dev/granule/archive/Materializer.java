package dev.granule.archive;

import dev.granule.archive.format.Layout;
import dev.granule.archive.materialize.GraphBuilder;
import dev.granule.archive.reflect.Conversion;
import java.util.ArrayList;
import java.util.List;

/// Rebuilds Java objects from an archive, with their sharing and cycles. Immutable and thread-safe.
///
/// It creates only the classes that the declared type reaches, through fields, type arguments and sealed hierarchies,
/// and those that the builder allows. Fields match by name: one that the class lacks is ignored, and one that the
/// archive lacks keeps its default.
public final class Materializer {
    static final Materializer DEFAULT = builder().build();

    private final List<Class<?>> allowed;
    private final List<Conversion> adapters;

    private Materializer(List<Class<?>> allowed, List<Conversion> adapters) {
        this.allowed = allowed;
        this.adapters = adapters;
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
        Object result = value.pointer == Layout.NULL
                ? value.box()
                : GraphBuilder.build(value.image, value.pointer, declared, allowed, adapters);
        if (!declared.isInstance(result)) {
            throw value.image.expected(declared.getTypeName(), value.typeName());
        }
        return declared.cast(result);
    }

    /// The options of a materializer. Not thread-safe.
    public static final class Builder {
        private final List<Class<?>> allowed = new ArrayList<>();
        private final List<Conversion> adapters = new ArrayList<>();

        private Builder() {}

        /// Allows these classes and all that they reach, such as the subclasses behind a field of an interface
        /// type.
        public Builder allow(Class<?>... classes) {
            allowed.addAll(List.of(classes));
            return this;
        }

        /// Adds an adapter that the archive was written with.
        public Builder adapter(ArchiveAdapter adapter) {
            adapters.add(adapter.conversion);
            return this;
        }

        /// A materializer with the options as they are now.
        public Materializer build() {
            return new Materializer(List.copyOf(allowed), List.copyOf(adapters));
        }
    }
}
