package dev.granule.archive.write;

import dev.granule.archive.collection.Wrapper;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.format.Form;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.reflect.SerialForm;
import java.lang.invoke.MethodHandle;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// How the objects of one Java class are stored.
sealed interface Shape {
    record Box(Slot slot) implements Shape {}

    record PrimitiveArray(StoredType type) implements Shape {}

    record ObjectArray(StoredType type) implements Shape {}

    record Constant(StoredType type) implements Shape {}

    /// An object that a conversion replaces by another.
    record Adapted(StoredType type, Conversion conversion) implements Shape {}

    /// A record or an ordinary class; or the note that holds the fields of a collection's subclass.
    ///
    /// @param serialForm null if the fields are all the state there is
    @SuppressWarnings("ArrayRecordComponent")
    record Structure(
            StoredType type, Member[] members, @Nullable SerialForm serialForm) implements Shape {}

    /// A field and the handle that reads it: `(Object)Object` for a pointer, and otherwise `(Object)long`.
    record Member(StoredType.Field field, MethodHandle getter) {}

    /// A list, a set or a map.
    ///
    /// @param label what a note calls the class; null if the class is not kept
    /// @param subclass describes what a user's class adds to the class of the JDK that it extends
    /// @param loss why the class is not kept
    record Container(
            Form form,
            @Nullable String label,
            @Nullable Wrapper wrapper,
            @Nullable Subclass subclass,
            String loss) implements Shape {}

    record Subclass(Class<?> type, List<Member> members, SerialForm serialForm) {}

    /// Not an object: one pointer in a note or a holder, with its step in a path.
    record LonePointer(String step) implements Shape {}

    record Unsupported(String reason) implements Shape {}

    enum BigNumber implements Shape {
        INTEGER,
        DECIMAL
    }
}
