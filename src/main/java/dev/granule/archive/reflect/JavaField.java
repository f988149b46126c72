package dev.granule.archive.reflect;

import dev.granule.archive.format.Slot;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/// A field that is archived: one that is neither static nor transient.
///
/// @param name the field's own; for one that a subclass hides, its class's name, a dot and its own
public record JavaField(String name, Field field) {
    /// The fields of a class in the order of their declaration, the superclasses' first.
    ///
    /// @throws IllegalAccessException with the reason, if objects of this class cannot be taken apart
    public static List<JavaField> allOf(Class<?> type) throws IllegalAccessException {
        if (type.isHidden()) {
            throw new IllegalAccessException("it is a lambda, or of another hidden class");
        }
        for (Class<?> owner : lineage(type)) {
            if (isJdkClass(owner)) {
                // Much of their state is transient or hidden from reflection, and would be lost without a word.
                throw new IllegalAccessException(owner.getName() + " is not supported; give it an ArchiveAdapter");
            }
        }
        return ownOf(type);
    }

    /// Like [#allOf], but leaves out what the class inherits from the JDK.
    public static List<JavaField> ownOf(Class<?> type) {
        List<JavaField> fields = new ArrayList<>();
        Set<String> names = new HashSet<>();
        for (Class<?> owner : ownLineage(type)) {
            fields.addAll(
                    0,
                    Stream.of(owner.getDeclaredFields())
                            .filter(field -> (field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0)
                            .map(field -> new JavaField(
                                    (names.add(field.getName()) ? "" : owner.getName() + ".") + field.getName(), field))
                            .toList());
        }
        return fields;
    }

    /// The class, and then its superclasses but for those of the JDK that have no state.
    public static List<Class<?>> lineage(Class<?> type) {
        List<Class<?>> classes = new ArrayList<>();
        for (Class<?> one = type;
                one != null && one != Object.class && one != Record.class && one != Number.class;
                one = one.getSuperclass()) {
            classes.add(one);
        }
        return classes;
    }

    /// The class and its superclasses, up to the first that comes with the JDK.
    public static List<Class<?>> ownLineage(Class<?> type) {
        return lineage(type).stream().takeWhile(owner -> !isJdkClass(owner)).toList();
    }

    /// Whether the class comes with the JDK.
    public static boolean isJdkClass(Class<?> type) {
        String module = type.getModule().getName();
        return module != null && (module.startsWith("java.") || module.startsWith("jdk."));
    }

    /// The exception for a class whose module does not let Granule in.
    public static IllegalAccessException closed(Class<?> type) {
        return new IllegalAccessException(
                "%s is not accessible; add 'opens %s to dev.granule' to %s, or give it an ArchiveAdapter"
                        .formatted(type.getName(), type.getPackageName(), type.getModule()));
    }

    public Slot slot() {
        return Slot.of(field.getType());
    }

    /// Reads the field itself where it may, since a record's accessor could return a copy.
    public MethodHandle getter() throws IllegalAccessException {
        Class<?> owner = field.getDeclaringClass();
        if (field.trySetAccessible()) {
            return MethodHandles.lookup().unreflectGetter(field);
        }
        for (var component : owner.isRecord() ? owner.getRecordComponents() : new RecordComponent[0]) {
            Method accessor = component.getAccessor();
            if (component.getName().equals(name) && accessor.trySetAccessible()) {
                return MethodHandles.lookup().unreflect(accessor);
            }
        }
        throw closed(owner);
    }

    /// Sets the field, also if it is final.
    public MethodHandle setter() throws IllegalAccessException {
        if (!field.trySetAccessible()) {
            throw closed(field.getDeclaringClass());
        }
        return MethodHandles.lookup().unreflectSetter(field);
    }
}
