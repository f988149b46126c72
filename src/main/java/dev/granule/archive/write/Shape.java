package dev.granule.archive.write;

import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.Conversion;
import java.lang.invoke.MethodHandle;
import java.util.List;

/// How the objects of one Java class are stored.
sealed interface Shape {
    record Box(Slot slot) implements Shape {}

    record PrimitiveArray(StoredType type) implements Shape {}

    record ObjectArray(StoredType type) implements Shape {}

    record Constant(StoredType type) implements Shape {}

    /// An object that an adapter replaces by another.
    ///
    /// @param builtIn whether it is one of the JDK's value types, of which equal ones are stored once
    record Adapted(StoredType type, Conversion conversion, boolean builtIn) implements Shape {}

    /// A record or an ordinary class.
    record Structure(StoredType type, List<Member> members) implements Shape {}

    /// A field and the handle that reads it: `(Object)Object` for a pointer, and otherwise `(Object)long`.
    record Member(Slot slot, int offset, MethodHandle getter) {}

    record Unsupported(String reason) implements Shape {}

    enum Plain implements Shape {
        BIG_INTEGER,
        BIG_DECIMAL,
        LIST,
        SET,
        MAP
    }
}
