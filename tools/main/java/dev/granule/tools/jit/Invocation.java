package dev.granule.tools.jit;

import static java.util.stream.Collectors.joining;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.jit.LoadedClass.LoadedMethod;
import java.lang.classfile.TypeKind;
import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// The method that a command line names, with its arguments as numbers.
final class Invocation {
    private static final Pattern INTEGER = Pattern.compile("([+-]?)(?:0x([0-9a-f]{1,32})|([0-9]{1,40}))l?");
    private static final Set<TypeKind> PASSABLE =
            Set.of(TypeKind.BOOLEAN, TypeKind.BYTE, TypeKind.CHAR, TypeKind.SHORT, TypeKind.INT, TypeKind.LONG);
    private static final int MAX_LISTED_METHODS = 10;

    final LoadedMethod method;
    final long[] arguments;

    /// @param name a method's name; among overloads, followed by a descriptor such as `(IJ)`
    Invocation(List<LoadedMethod> candidates, String name, List<String> words) {
        method = choose(candidates, name, words.size());
        TypeKind result = TypeKind.from(method.type().returnType());
        if (result != TypeKind.VOID && !PASSABLE.contains(result)) {
            throw new BadInputException(method + " returns "
                    + method.type().returnType().displayName() + "; only integers, boolean and void can be printed");
        }
        arguments = new long[words.size()];
        for (int i = 0; i < arguments.length; i++) {
            TypeKind kind = TypeKind.from(method.type().parameterType(i));
            if (!PASSABLE.contains(kind)) {
                throw new BadInputException(method + ": only integers and boolean can be passed");
            }
            String word = words.get(i);
            String problem = "argument %d of %s: '%s' is not a value of type %s"
                    .formatted(i + 1, method, word, kind.upperBound().displayName());
            arguments[i] = parse(word, kind).orElseThrow(() -> new BadInputException(problem));
        }
    }

    String format(long result) {
        return switch (TypeKind.from(method.type().returnType())) {
            case VOID -> "void";
            case BOOLEAN -> Boolean.toString(result != 0);
            default -> Long.toString(result);
        };
    }

    private static LoadedMethod choose(List<LoadedMethod> candidates, String name, int argumentCount) {
        List<LoadedMethod> named = candidates.stream()
                .filter(method -> name.contains("(")
                        ? method.signature().startsWith(name)
                        : method.name().equals(name))
                .toList();
        if (named.isEmpty()) {
            throw new BadInputException("no static method " + name + "; there are: " + list(candidates));
        }
        List<LoadedMethod> fitting = named.stream()
                .filter(method -> method.type().parameterCount() == argumentCount)
                .toList();
        if (fitting.isEmpty()) {
            throw new BadInputException("the number of arguments, " + argumentCount + ", does not fit " + list(named));
        }
        if (fitting.size() > 1) {
            throw new BadInputException(name + " is overloaded; name one of "
                    + fitting.stream().map(LoadedMethod::signature).collect(joining("', '", "'", "'")));
        }
        return fitting.getFirst();
    }

    private static String list(List<LoadedMethod> methods) {
        String listed = methods.stream()
                .limit(MAX_LISTED_METHODS)
                .map(LoadedMethod::toString)
                .collect(joining(", "));
        return methods.isEmpty() ? "none" : listed + (methods.size() > MAX_LISTED_METHODS ? ", ..." : "");
    }

    /// Decimal or `0x` hexadecimal, with Java's `_` and `L` allowed. A leading zero does not mean octal.
    private static Optional<Long> parse(String word, TypeKind kind) {
        String text = word.strip().toLowerCase(Locale.ROOT).replace("_", "");
        if (kind == TypeKind.BOOLEAN) {
            return text.equals("true") || text.equals("false")
                    ? Optional.of(text.equals("true") ? 1L : 0L)
                    : Optional.empty();
        }
        Matcher parts = INTEGER.matcher(text);
        if (!parts.matches()) {
            return Optional.empty();
        }
        BigInteger number = parts.group(2) != null
                ? new BigInteger(parts.group(1) + parts.group(2), 16)
                : new BigInteger(parts.group(1) + parts.group(3));
        long value = number.longValue();
        long narrowed = switch (kind) {
            case BYTE -> (byte) value;
            case CHAR -> (char) value;
            case SHORT -> (short) value;
            case INT -> (int) value;
            default -> value;
        };
        return number.equals(BigInteger.valueOf(narrowed)) ? Optional.of(value) : Optional.empty();
    }
}
