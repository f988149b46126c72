package dev.granule.archive.materialize;

import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// How to rebuild one stored type as one Java class. An `object` is an offset in the image, and its `parts` are the
/// Java objects for its pointers. A fault of the file or of a constructor may be any exception.
abstract class Recipe {
    /// Adds the pointers to follow, one for each part.
    abstract void addPointers(long object, LongArrayList stack);

    abstract Site siteOf(int part);

    /// The step of a path that leads to a part.
    abstract String labelOf(int part);

    /// The finished object, when all its parts are finished.
    abstract Object build(long object, @Nullable Object[] parts) throws Throwable;

    /// The object that exists before its parts do, and so can be on a cycle.
    abstract static class Mutable extends Recipe {
        abstract Object createEmpty(long object, int partCount) throws Throwable;

        abstract void fill(Object empty, long object, @Nullable Object[] parts) throws Throwable;

        @Override
        final Object build(long object, @Nullable Object[] parts) throws Throwable {
            Object result = createEmpty(object, parts.length);
            fill(result, object, parts);
            return result;
        }
    }

    /// Whether `built` has these parts as they are now, although some were still empty when it was built.
    boolean hasKept(Object built, int part, Object expected) throws Throwable {
        return false;
    }
}
