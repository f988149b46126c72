package dev.granule.archive.reflect;

import dev.granule.archive.format.Slot;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/// The declared type of a place that an object goes to, with its type variables resolved as far as they are known.
///
/// @param arguments the type arguments; for an array, its component
public record Target(Class<?> raw, List<Target> arguments) {
    public static final Target ANY = new Target(Object.class, List.of());

    /// A type such as `Node<T>` with a field of `Node<List<T>>` would otherwise grow with the data.
    private static final int MAX_DEPTH = 8;

    public static Target of(Type type, Map<Type, Target> bindings) {
        Target target = switch (type) {
            case Class<?> array when array.isArray() -> arrayOf(of(array.componentType(), bindings));
            case Class<?> plain -> new Target(plain, List.of());
            case GenericArrayType array -> arrayOf(of(array.getGenericComponentType(), bindings));
            case ParameterizedType generic ->
                new Target(
                        (Class<?>) generic.getRawType(),
                        Stream.of(generic.getActualTypeArguments())
                                .map(argument -> of(argument, bindings))
                                .toList());
            case WildcardType wildcard -> of(wildcard.getUpperBounds()[0], bindings);
            default -> bindings.getOrDefault(type, new Target(erasure(type), List.of()));
        };
        return target.depth() > MAX_DEPTH ? new Target(target.raw, List.of()) : target;
    }

    public static Target of(Class<?> type) {
        return of(type, Map.of());
    }

    /// This type, or its box if it is a primitive.
    public Target boxed() {
        return raw.isPrimitive() ? of(Slot.of(raw).boxClass()) : this;
    }

    /// Another collection or map interface, with the elements, or the keys and values, of this type.
    public Target elementsAs(Class<?> contract) {
        return new Target(
                contract,
                Map.class.isAssignableFrom(contract)
                        ? List.of(argumentOf(Map.class, 0), argumentOf(Map.class, 1))
                        : List.of(argumentOf(Iterable.class, 0)));
    }

    /// This class, and all those among its type arguments.
    public Stream<Class<?>> classes() {
        return Stream.concat(Stream.of(raw), arguments.stream().flatMap(Target::classes));
    }

    /// What the type variables of this class and of all its supertypes stand for.
    public Map<Type, Target> bindings() {
        Map<Type, Target> bindings = new HashMap<>();
        bindInto(bindings);
        return bindings;
    }

    /// The bindings for the fields of `subclass`, as far as it passes its own variables straight on to this type.
    public Map<Type, Target> bindingsFor(Class<?> subclass) {
        if (subclass == raw) {
            return bindings();
        }
        Map<Type, Target> known = new HashMap<>();
        supertypes(subclass).forEach(supertype -> {
            if (supertype instanceof ParameterizedType generic && generic.getRawType() == raw) {
                for (int i = 0; i < arguments.size(); i++) {
                    known.put(generic.getActualTypeArguments()[i], arguments.get(i));
                }
            }
        });
        return new Target(
                        subclass,
                        Stream.of(subclass.getTypeParameters())
                                .map(own -> of(own, known))
                                .toList())
                .bindings();
    }

    /// What a type parameter of a supertype, such as the `V` of `Map`, stands for.
    public Target argumentOf(Class<?> supertype, int index) {
        return bindings().getOrDefault(supertype.getTypeParameters()[index], ANY);
    }

    public Target component() {
        return raw.isArray() ? (arguments.isEmpty() ? of(raw.componentType(), Map.of()) : arguments.getFirst()) : ANY;
    }

    static Stream<Type> supertypes(Class<?> type) {
        return Stream.concat(Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()));
    }

    private void bindInto(Map<Type, Target> bindings) {
        for (int i = 0; !raw.isArray() && i < arguments.size(); i++) {
            Type variable = raw.getTypeParameters()[i];
            // A wildcard says less than the variable's own bound.
            if (erasure(variable).isAssignableFrom(arguments.get(i).raw)) {
                bindings.put(variable, arguments.get(i));
            }
        }
        supertypes(raw).forEach(supertype -> of(supertype, bindings).bindInto(bindings));
    }

    private int depth() {
        return 1 + arguments.stream().mapToInt(Target::depth).max().orElse(0);
    }

    private static Target arrayOf(Target component) {
        return new Target(component.raw.arrayType(), List.of(component));
    }

    private static Class<?> erasure(Type type) {
        return switch (type) {
            case TypeVariable<?> variable -> erasure(variable.getBounds()[0]);
            case ParameterizedType generic -> (Class<?>) generic.getRawType();
            default -> (Class<?>) type;
        };
    }
}
