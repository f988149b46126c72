package dev.granule.archive.view;

import dev.granule.archive.convert.Mismatch;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.Schema;
import dev.granule.archive.lazy.KeyType;
import dev.granule.archive.lazy.KeyedReader;
import dev.granule.archive.lazy.ListReader;
import dev.granule.archive.lazy.ValueReader;
import dev.granule.archive.materialize.Plan;
import dev.granule.archive.plan.ReadOptions;
import dev.granule.archive.reflect.JavaField;
import dev.granule.archive.reflect.Target;
import dev.granule.archive.reflect.TypeCache;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.SequencedCollection;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/// Reads stored values in place as declared types. It keeps a reader for each type. Thread-safe.
public final class Views {
    /// A program that meets more schemas than this checks them anew.
    private static final int MAX_SCHEMAS = 32;

    private static final Set<Class<?>> LISTS =
            Set.of(List.class, SequencedCollection.class, Collection.class, Iterable.class);
    private static final Set<Class<?>> SORTED =
            Set.of(SortedSet.class, NavigableSet.class, SortedMap.class, NavigableMap.class);

    /// A reader, and the schemas that it has been checked against.
    public record Checked(ValueReader reader, Set<Schema> schemas) {}

    private final ReadOptions options;
    private final TypeCache<Checked> readers;
    private final Function<Target, Checked> newReader = this::unchecked;

    public Views(ReadOptions options, TypeCache<Checked> readers) {
        this.options = options;
        this.readers = readers;
    }

    /// Whether a class is read through a generated one. A sealed interface stands for its records, which are
    /// copied.
    public boolean isView(Class<?> type) {
        return type.isInterface()
                && !type.isSealed()
                && !JavaField.isJdkClass(type)
                && !Mismatch.isCollection(type)
                && options.conversions().adapters().stream().noneMatch(adapter -> adapter.covers(type));
    }

    /// The value at a pointer. The first time for a schema, it is checked with all that it leads to.
    public @Nullable Object read(Image image, long pointer, Target declared) {
        Checked checked = readers.get(declared, newReader);
        if (!checked.schemas.contains(image.schema())) {
            checked.reader.check(image, pointer, Collections.newSetFromMap(new IdentityHashMap<>()));
            if (checked.schemas.size() >= MAX_SCHEMAS) {
                checked.schemas.clear();
            }
            checked.schemas.add(image.schema());
        }
        return checked.reader.read(image, pointer);
    }

    private Checked unchecked(Target declared) {
        return new Checked(create(declared), ConcurrentHashMap.newKeySet());
    }

    private ValueReader readerOf(Target declared) {
        return readers.get(declared, newReader).reader;
    }

    private ValueReader create(Target declared) {
        Class<?> raw = declared.raw();
        Target content = OptionalReader.contentOf(declared);
        if (content != null) {
            return new OptionalReader(raw, readerOf(content));
        } else if (LISTS.contains(raw)) {
            ValueReader elements = readerOf(declared.argumentOf(Iterable.class, 0));
            return ListReader.of(elements, elements instanceof ViewReader);
        } else if (raw == Set.class || raw == Map.class || SORTED.contains(raw)) {
            return keyed(declared);
        }
        return isView(raw) ? ViewReader.of(declared, this::readerOf) : copying(declared);
    }

    private ValueReader keyed(Target declared) {
        boolean isMap = Map.class.isAssignableFrom(declared.raw());
        Target keys = declared.argumentOf(isMap ? Map.class : Iterable.class, 0);
        ValueReader values = isMap ? readerOf(declared.argumentOf(Map.class, 1)) : null;
        return KeyedReader.of(
                KeyType.of(keys.raw(), readerOf(keys), options.conversions()),
                values,
                SORTED.contains(declared.raw()) ? readerOf(Target.of(Comparator.class)) : null,
                copying(declared),
                values instanceof ViewReader);
    }

    private ValueReader copying(Target declared) {
        return new CopyReader(declared.raw(), new Plan(declared, options));
    }
}
