package dev.granule.archive.view;

import static dev.granule.archive.format.Layout.NULL;
import static java.lang.invoke.MethodType.methodType;

import dev.granule.archive.format.Form;
import dev.granule.archive.format.Image;
import dev.granule.archive.format.StoredType;
import dev.granule.archive.lazy.ValueReader;
import dev.granule.archive.reflect.Target;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.invoke.VolatileCallSite;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Reads a record, an object or a map with string keys through a user's interface.
///
/// One class is generated for the interface, and serves every archive. So the calls of a program stay monomorphic when
/// it swaps in a new file, even one with another layout.
///
/// @param number its place among the [bindings][Image#binding] of an image
/// @param constructor `(Image, Places, long)Object`. It calls through a call site, as the class is generated only when
///     it is first needed: an interface may well return itself.
record ViewReader(int number, Linkage linkage, MethodHandle constructor) implements ValueReader {
    private static final AtomicInteger NUMBERS = new AtomicInteger();
    private static final MethodType CONSTRUCTOR =
            methodType(Object.class, Image.class, Accessor.Places.class, long.class);

    /// The accessors and the class of an interface, once they have been made.
    static final class Linkage {
        private final Target view;
        private final Function<Target, ValueReader> readers;
        private final VolatileCallSite site = new VolatileCallSite(CONSTRUCTOR);
        private @Nullable List<Accessor> accessors;

        private Linkage(Target view, Function<Target, ValueReader> readers) {
            this.view = view;
            this.readers = readers;
        }

        private synchronized List<Accessor> accessors() {
            if (accessors == null) {
                List<Method> methods = accessorMethods(view.raw());
                List<Accessor> made = new ArrayList<>();
                for (Method method : methods) {
                    ValueReader reader = readers.apply(Target.of(method.getGenericReturnType(), view.bindings())
                            .boxed());
                    made.add(Accessor.of(made.size(), view.raw(), method, reader));
                }
                site.setTarget(ViewClass.define(view.raw(), methods, made).asType(CONSTRUCTOR));
                accessors = made;
            }
            return accessors;
        }
    }

    /// @param readers finds the reader for what an accessor returns
    static ViewReader of(Target view, Function<Target, ValueReader> readers) {
        Linkage linkage = new Linkage(view, readers);
        return new ViewReader(NUMBERS.getAndIncrement(), linkage, linkage.site.dynamicInvoker());
    }

    /// Most objects have the type that was met first. Its places do not depend on what is read from the object, so
    /// a loop can load them once.
    @Override
    public @Nullable Object read(Image image, long pointer) {
        if (pointer == NULL) {
            return null;
        }
        long object = image.offsetOf(pointer);
        Accessor.Places places = (Accessor.Places) image.binding(number);
        if (places == null || places.typeId() != image.readInt(object)) {
            object = ValueReader.objectOf(image, pointer);
            if (object < 0) {
                return null;
            }
            places = placesOf(image, object);
        }
        try {
            return (Object) constructor.invokeExact(image, places, object);
        } catch (Throwable e) {
            throw ValueReader.unchecked(e);
        }
    }

    @Override
    public void check(Image image, long pointer, Set<ValueReader> seen) {
        List<Accessor> accessors = linkage.accessors();
        long object = ValueReader.objectOf(image, pointer);
        if (object >= 0 && seen.add(this)) {
            Accessor.Places places = placesOf(image, object);
            accessors.forEach(accessor -> accessor.check(image, places, object, seen));
        }
    }

    private Accessor.Places placesOf(Image image, long object) {
        StoredType type = image.typeAt(object);
        Accessor.Places first = (Accessor.Places) image.binding(number);
        Accessor.Places known = first == null ? null : first.byType()[type.id()];
        return known != null ? known : bind(image, type, first);
    }

    /// Checks the interface against a stored type, once for each archive.
    private Accessor.Places bind(Image image, StoredType type, Accessor.@Nullable Places first) {
        if (!type.form().hasNamedFields() && type.form() != Form.MAP) {
            throw image.expected(
                    "an object with the fields of " + linkage.view.raw().getName(), type);
        }
        List<Accessor> accessors = linkage.accessors();
        int[] byAccessor = new int[accessors.size()];
        Arrays.setAll(byAccessor, i -> accessors.get(i).placeIn(image, type));
        Accessor.Places places = new Accessor.Places(
                type.id(), byAccessor, first == null ? new Accessor.Places[image.typeCount()] : first.byType());
        places.byType()[type.id()] = places;
        if (first == null) {
            image.bind(number, places);
        }
        return places;
    }

    /// The abstract methods, and the default methods that look like accessors.
    private static List<Method> accessorMethods(Class<?> view) {
        Map<String, Method> bySignature = new TreeMap<>();
        for (Method method : view.getMethods()) {
            boolean isAccessor = method.getParameterCount() == 0 && method.getReturnType() != void.class;
            if (Modifier.isStatic(method.getModifiers()) || method.isBridge() || isOfObject(method)) {
                continue;
            }
            if (isAccessor) {
                bySignature.putIfAbsent(
                        method.getName() + " " + method.getReturnType().getName(), method);
            } else if (!method.isDefault()) {
                throw new IllegalArgumentException(view.getName() + "." + method.getName()
                        + " is no accessor: a view's abstract methods take no parameters, and return a value");
            }
        }
        return List.copyOf(bySignature.values());
    }

    private static boolean isOfObject(Method method) {
        return Stream.of(Object.class.getMethods())
                .anyMatch(own -> own.getName().equals(method.getName())
                        && Arrays.equals(own.getParameterTypes(), method.getParameterTypes()));
    }
}
