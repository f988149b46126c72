package dev.granule.tools.jit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;

/// Calls the public static methods of one class both by reflection and in a cache, and asserts the same outcome.
final class Oracle implements AutoCloseable {
    private final URLClassLoader loader;
    private final Map<String, Method> reflected = new HashMap<>();
    private final Map<String, CodeMethod> cached = new HashMap<>();

    /// The class must be in the unnamed package.
    Oracle(CodeCache cache, Path classFile) throws Exception {
        loader = new URLClassLoader(new URL[] {classFile.getParent().toUri().toURL()}, null);
        String className = classFile.getFileName().toString().replace(".class", "");
        for (Method method : loader.loadClass(className).getMethods()) {
            reflected.put(method.getName(), method);
        }
        Program program = new Program(cache, classFile);
        program.entryPoints().forEach(method -> cached.put(method.name(), program.handle(method)));
    }

    CodeMethod handle(String name) {
        return cached.get(name);
    }

    /// Returns the outcome: a `Long`, or the class of the exception.
    Object checkAtRandom(String name, SplittableRandom random) throws IllegalAccessException {
        long[] arguments = new long[reflected.get(name).getParameterCount()];
        Arrays.setAll(arguments, _ -> RandomProgram.value(random));
        return check(name, arguments);
    }

    /// An `int` parameter gets its argument with the upper half left in, which the code must ignore.
    Object check(String name, long... arguments) throws IllegalAccessException {
        Object expected = byReflection(reflected.get(name), arguments);
        Object actual;
        try {
            actual = cached.get(name).call(arguments);
        } catch (ArithmeticException | NullPointerException thrown) {
            actual = thrown.getClass();
        }
        assertThat(actual).as(() -> name + Arrays.toString(arguments)).isEqualTo(expected);
        return actual;
    }

    @Override
    public void close() throws IOException {
        loader.close();
    }

    private static Object byReflection(Method method, long[] arguments) throws IllegalAccessException {
        Class<?>[] types = method.getParameterTypes();
        Object[] boxed = new Object[arguments.length];
        for (int i = 0; i < boxed.length; i++) {
            boxed[i] = types[i] == int.class ? (Object) (int) arguments[i] : (Object) arguments[i];
        }
        try {
            return ((Number) method.invoke(null, boxed)).longValue();
        } catch (InvocationTargetException thrown) {
            return thrown.getCause().getClass();
        }
    }
}
