package dev.granule.archive.reflect;

import dev.granule.archive.format.Slot;
import java.io.Externalizable;
import java.io.IOException;
import java.io.NotSerializableException;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// What a class has told Java's serialization about its state. An archive holds only the fields that are not
/// transient, so this is how the writer learns whether those are all there is. Immutable.
public final class SerialForm {
    private final Class<?> type;
    private final List<Field> transients = new ArrayList<>();
    private final List<Method> writers = new ArrayList<>();
    private final boolean replaces;

    /// What would be lost of one object.
    ///
    /// @param isData false if only behaviour may be lost, as with a cache or a listener
    public record Loss(boolean isData, String reason) {}

    /// Looks at a class and its superclasses, up to the first that belongs to the JDK.
    public SerialForm(Class<?> type) {
        this.type = type;
        this.replaces = hook(type, "writeReplace") != null;
        for (Class<?> owner : JavaField.ownLineage(type)) {
            for (Field field : owner.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == Modifier.TRANSIENT) {
                    transients.add(field);
                }
            }
            Method writer = declared(owner, "writeObject", ObjectOutputStream.class);
            if (writer != null && Serializable.class.isAssignableFrom(owner)) {
                writers.add(writer);
            }
        }
    }

    /// The `readResolve` method that serialization would call on an object of this class.
    public static @Nullable Method readResolve(Class<?> type) {
        return hook(type, "readResolve");
    }

    /// What stands for an object that has been read: the result of its [#readResolve], if there is one.
    public static Object resolved(Object read, @Nullable Method readResolve) throws ReflectiveOperationException {
        return readResolve == null
                ? read
                : Objects.requireNonNull(readResolve.invoke(read), "readResolve returned null");
    }

    /// Whether [#lossOf] can be anything but null.
    public boolean mayLose() {
        return replaces || !transients.isEmpty();
    }

    public @Nullable Loss lossOf(Object object) {
        Field field = firstSetTransient(object);
        if (field == null) {
            return replaces
                    ? new Loss(false, type.getName() + " is stored by its fields, and its writeReplace is not called")
                    : null;
        }
        String hook = object instanceof Externalizable
                ? "writeExternal"
                : replaces ? "writeReplace" : writesMoreThanFields(object) ? "writeObject" : null;
        String name = field.getDeclaringClass().getName() + "." + field.getName();
        return hook == null
                ? new Loss(false, "the transient field " + name + " is set, and is not stored")
                : new Loss(true, "the transient field " + name + " holds state that only " + hook + " would save");
    }

    private @Nullable Field firstSetTransient(Object object) {
        for (Field field : transients) {
            try {
                if (!field.trySetAccessible() || !isDefault(field.get(object), Slot.of(field.getType()))) {
                    return field;
                }
            } catch (IllegalAccessException e) {
                return field;
            }
        }
        return null;
    }

    private static boolean isDefault(@Nullable Object value, Slot slot) {
        return value == null || (slot != Slot.POINTER && slot.unbox(value) == 0);
    }

    /// Many classes have a `writeObject` that only takes a lock, or checks something, around `defaultWriteObject`.
    private boolean writesMoreThanFields(Object object) {
        for (Method writer : writers) {
            try {
                writer.setAccessible(true);
                writer.invoke(object, new FieldsOnlyStream());
            } catch (ReflectiveOperationException | IOException | InaccessibleObjectException e) {
                return true;
            }
        }
        return false;
    }

    private static @Nullable Method hook(Class<?> type, String name) {
        for (Class<?> owner :
                Serializable.class.isAssignableFrom(type) ? JavaField.ownLineage(type) : List.<Class<?>>of()) {
            Method method = declared(owner, name);
            if (method != null && method.getReturnType() == Object.class) {
                return owner == type || !Modifier.isPrivate(method.getModifiers()) ? method : null;
            }
        }
        return null;
    }

    private static @Nullable Method declared(Class<?> owner, String name, Class<?>... parameters) {
        try {
            Method method = owner.getDeclaredMethod(name, parameters);
            return Modifier.isStatic(method.getModifiers()) ? null : method;
        } catch (NoSuchMethodException none) {
            return null;
        }
    }

    /// Accepts `defaultWriteObject`. It has no stream behind it, so every other way to write fails.
    private static final class FieldsOnlyStream extends ObjectOutputStream {
        FieldsOnlyStream() throws IOException {}

        @Override
        public void defaultWriteObject() {}

        @Override
        protected void writeObjectOverride(Object object) throws IOException {
            throw new NotSerializableException();
        }
    }
}
