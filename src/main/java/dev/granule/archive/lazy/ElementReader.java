package dev.granule.archive.lazy;

import java.lang.invoke.MethodHandle;

/// How a [LazyList] reads its elements, one by one and in turn.
///
/// @param cursor the constructor of [ListCursor], or of a subclass
public record ElementReader(ValueReader values, MethodHandle cursor) {
    private static final MethodHandle PLAIN_CURSOR = Specialized.constructor(ListCursor.class, null);

    /// A reader whose cursors are [Specialized] if asked.
    static ElementReader of(ValueReader values, boolean specialize) {
        return new ElementReader(values, specialize ? Specialized.constructor(ListCursor.class, values) : PLAIN_CURSOR);
    }
}
