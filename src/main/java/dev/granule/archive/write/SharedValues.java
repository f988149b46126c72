package dev.granule.archive.write;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.RecentValues;
import dev.granule.archive.buffer.Strings;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.StoredType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// Stores the values that have no identity: strings, numbers, UUIDs and `java.time` values. Equal ones share a
/// position, so it makes no difference which of them the JDK happens to cache. Not thread-safe.
///
/// For a graph it remembers all values, and for a stream only the recent ones.
final class SharedValues {
    private final ImageBuilder image;
    private final Strings strings;
    private final Map<Object, Long> others = new HashMap<>();
    private final @Nullable RecentValues recent;

    /// Whether the values that come now are known not to repeat, so that they should not crowd out those that do.
    private boolean unique;

    SharedValues(ImageBuilder image, boolean bounded) {
        this.image = image;
        this.strings = new Strings(image);
        this.recent = bounded ? new RecentValues() : null;
    }

    static boolean hasNoIdentity(Shape shape) {
        return shape instanceof Shape.Box
                || shape instanceof Shape.BigNumber
                || (shape instanceof Shape.Adapted adapted
                        && adapted.conversion().kind() == Conversion.Kind.VALUE);
    }

    void expectUnique(boolean isUnique) {
        unique = isUnique;
    }

    /// The hash that [#prefetch] and [#string] take.
    int hash(String text) {
        return recent == null ? strings.hash(text) : 0;
    }

    void prefetch(int hash) {
        strings.prefetch(hash);
    }

    long string(String text, int hash) {
        if (recent == null) {
            return strings.intern(text, hash);
        }
        long known = unique ? image.string(text) : recent.find(text);
        return known != NULL ? known : recent.add(text, image.string(text));
    }

    long value(Object value, Shape shape) {
        // All NaNs are equal, but their bits differ.
        boolean isNaN = value instanceof Double d ? d.isNaN() : value instanceof Float f && f.isNaN();
        if (isNaN || unique) {
            return placeNew(value, shape);
        }
        if (recent == null) {
            return others.computeIfAbsent(value, _ -> placeNew(value, shape));
        }
        long known = recent.find(value);
        return known != NULL ? known : recent.add(value, placeNew(value, shape));
    }

    /// A new enum constant or adapted value that stands for this text.
    long wrap(StoredType type, String text) {
        long wrapper = image.structure(false, type, null);
        image.point(wrapper + BuiltIns.VALUE_OFFSET, string(text, hash(text)));
        return wrapper;
    }

    private long placeNew(Object value, Shape shape) {
        return switch (shape) {
            case Shape.Box box -> image.box(box.slot(), box.slot().unbox(value));
            case Shape.Adapted adapted ->
                wrap(adapted.type(), (String)
                        Objects.requireNonNull(adapted.conversion().toStored().apply(value)));
            default ->
                value instanceof BigInteger integer ? image.bigInteger(integer) : image.bigDecimal((BigDecimal) value);
        };
    }
}
