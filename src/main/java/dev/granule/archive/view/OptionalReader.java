package dev.granule.archive.view;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.lazy.ValueReader;
import dev.granule.archive.reflect.Target;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Reads an `Optional` or one of its kin, from a stored one or from a plain value. Null is empty.
record OptionalReader(Class<?> declared, ValueReader content) implements ValueReader {
    /// The class that a declared class holds; null if it is no optional.
    static @Nullable Target contentOf(Target declared) {
        Class<?> raw = declared.raw();
        if (raw == OptionalInt.class || raw == OptionalLong.class || raw == OptionalDouble.class) {
            return Target.of(
                    raw == OptionalInt.class ? Integer.class : raw == OptionalLong.class ? Long.class : Double.class);
        }
        return raw == Optional.class ? declared.argumentOf(Optional.class, 0) : null;
    }

    @Override
    public Object read(Image image, long pointer) {
        return of(content.read(image, inside(image, pointer)));
    }

    @Override
    public Object convert(Image image, Object box) {
        return of(content.convert(image, box));
    }

    @Override
    public void check(Image image, long pointer, Set<ValueReader> seen) {
        content.check(image, inside(image, pointer), seen);
    }

    private static long inside(Image image, long pointer) {
        StoredType type = pointer == NULL ? null : image.typeAt(image.offsetOf(pointer));
        boolean isOptional = type != null
                && type.isMarked(StoredType.BUILT_IN)
                && type.name().startsWith(Optional.class.getName());
        return type != null && isOptional ? image.contentOf(image.offsetOf(pointer), type) : pointer;
    }

    private Object of(@Nullable Object value) {
        if (declared == Optional.class) {
            return Optional.ofNullable(value);
        } else if (declared == OptionalInt.class) {
            return value == null ? OptionalInt.empty() : OptionalInt.of((Integer) value);
        } else if (declared == OptionalLong.class) {
            return value == null ? OptionalLong.empty() : OptionalLong.of((Long) value);
        }
        return value == null ? OptionalDouble.empty() : OptionalDouble.of((Double) value);
    }
}
