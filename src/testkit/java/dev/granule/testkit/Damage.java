package dev.granule.testkit;

import java.lang.reflect.Field;

/// Reaches into private state, so that a test can break a structure and see its `verify()` notice.
public final class Damage {
    private Damage() {}

    /// The value at the end of a path of field names, such as `"allocator.small.free"`.
    public static Object get(Object root, String path) {
        Object value = root;
        for (String name : path.split("\\.", -1)) {
            try {
                value = field(value, name).get(value);
            } catch (ReflectiveOperationException e) {
                throw new LinkageError(path, e);
            }
        }
        return value;
    }

    /// Adds to the `long` or `int` field at the end of the path.
    public static void add(Object root, String path, long change) {
        int dot = path.lastIndexOf('.');
        Object holder = dot < 0 ? root : get(root, path.substring(0, dot));
        try {
            Field field = field(holder, path.substring(dot + 1));
            if (field.getType() == int.class) {
                field.setInt(holder, Math.toIntExact(field.getInt(holder) + change));
            } else {
                field.setLong(holder, field.getLong(holder) + change);
            }
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(path, e);
        }
    }

    private static Field field(Object holder, String name) throws NoSuchFieldException {
        for (Class<?> type = holder.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (field.getName().equals(name)) {
                    field.setAccessible(true);
                    return field;
                }
            }
        }
        throw new NoSuchFieldException(name + " in " + holder.getClass());
    }
}
