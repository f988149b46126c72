package dev.granule.archive.lazy;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.format.Image;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Reads stored values as one declared type. A reader serves every archive, and any thread.
///
/// The readers are records, because the JIT trusts the fields of a record. Where a generated class has a reader as a
/// constant, all that it leads to is constant too, and can be inlined.
public interface ValueReader {
    /// The value that a pointer leads to.
    @Nullable
    Object read(Image image, long pointer);

    /// The value for a primitive in a field or an array.
    default @Nullable Object convert(Image image, Object box) {
        throw image.expected("an object", box.getClass().getName());
    }

    /// Throws now what reading this value and the first of its parts would throw later.
    ///
    /// @param seen the readers that have been checked already
    default void check(Image image, long pointer, Set<ValueReader> seen) {
        read(image, pointer);
    }

    /// The offset of the plain object that stands for a value; -1 for null.
    static long objectOf(Image image, long pointer) {
        long plain = image.unwrap(pointer);
        return plain == NULL ? -1 : image.offsetOf(plain);
    }

    /// What to throw for a failed read: a mismatch that says where, unless the file is damaged or closed.
    static RuntimeException naming(String place, Image image, RuntimeException failure) {
        return image.isDamage(failure) || !image.memory().scope().isAlive()
                ? failure
                : image.mismatch(place + ": " + failure.getMessage(), failure);
    }

    /// What to throw for the failure of a method handle that declares no checked exception.
    static RuntimeException unchecked(Throwable failure) {
        if (failure instanceof Error error) {
            throw error;
        }
        return failure instanceof RuntimeException exception ? exception : new UndeclaredThrowableException(failure);
    }
}
