package dev.granule.archive.reflect;

import java.lang.reflect.Constructor;
import org.jspecify.annotations.Nullable;

/// Finds the ways to create an ordinary object.
public final class Constructors {
    private Constructors() {}

    /// The class's own constructor without parameters, if it has one.
    public static @Nullable Constructor<?> withoutParameters(Class<?> type) throws IllegalAccessException {
        for (Constructor<?> own : type.getDeclaredConstructors()) {
            if (own.getParameterCount() == 0) {
                if (!own.trySetAccessible()) {
                    throw JavaField.closed(type);
                }
                return own;
            }
        }
        return null;
    }

    /// Creates objects of `type`, but runs only a constructor of one of its superclasses.
    ///
    /// This uses the factory that the JDK exports for serialization libraries. It is looked up by name because its
    /// module is optional, and because the compiler has a warning for it that cannot be turned off.
    public static Constructor<?> runningOnly(Constructor<?> inherited, Class<?> type)
            throws ReflectiveOperationException {
        Class<?> factory = ModuleLayer.boot()
                .findModule("jdk.unsupported")
                .<Class<?>>map(module -> Class.forName(module, "sun.reflect.ReflectionFactory"))
                .orElseThrow(() -> new InstantiationException(type.getName()
                        + " has no constructor that can be used, and creating it without one needs the module"
                        + " jdk.unsupported; run with --add-modules jdk.unsupported"));
        return (Constructor<?>) factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, inherited);
    }
}
