package dev.granule.tools.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.archive.ArchiveMismatchException;
import dev.granule.archive.ArchiveValue;
import java.math.BigDecimal;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/// Follows a JSON Pointer (RFC 6901) through an archive, to the value that [JsonPrinter] would print there.
final class JsonPointer {
    private static final Pattern INDEX = Pattern.compile("0|[1-9]\\d{0,9}");
    private static final Pattern NUMBER = Pattern.compile("-?(0|[1-9]\\d*)(\\.\\d+)?(E[-+]?\\d{1,9})?|NaN|-?Infinity");
    private static final Pattern BAD_ESCAPE = Pattern.compile("~(?![01])");

    /// What the JVM puts in place of the bytes of an argument that the locale cannot decode.
    private static final char UNDECODED = '\uFFFD';

    private JsonPointer() {}

    /// The pointer that a user has typed, either as it is or as a URI fragment such as `#/gr%C3%B6%C3%9Fe`.
    static String parse(CommandLine command, String typed) {
        String encoding = System.getProperty("native.encoding");
        if (typed.indexOf(UNDECODED) >= 0 && !UTF_8.name().equals(encoding)) {
            throw new ParameterException(
                    command,
                    "the JSON Pointer has characters that the locale's encoding, " + encoding
                            + ", lacks; set LC_ALL=C.UTF-8, or write them as in #/gr%C3%B6%C3%9Fe");
        }
        try {
            String pointer =
                    typed.startsWith("#") ? URLDecoder.decode(typed.substring(1).replace("+", "%2B"), UTF_8) : typed;
            if ((pointer.isEmpty() || pointer.startsWith("/"))
                    && !BAD_ESCAPE.matcher(pointer).find()) {
                return pointer;
            }
        } catch (IllegalArgumentException badPercentSign) {
            throw new ParameterException(command, "'" + typed + "' is not a JSON Pointer: after #, write % as %25");
        }
        throw new ParameterException(
                command,
                "'" + typed + "' is not a JSON Pointer: start each step with /, and write ~ as ~0 and / as ~1");
    }

    /// The names and indexes in a well-formed pointer.
    static List<String> steps(String pointer) {
        return Stream.of(pointer.split("/", -1))
                .skip(1)
                .map(step -> step.replace("~1", "/").replace("~0", "~"))
                .toList();
    }

    static boolean isIndex(String step) {
        return INDEX.matcher(step).matches();
    }

    /// The value at a well-formed pointer.
    ///
    /// @throws ArchiveMismatchException naming the first step that leads nowhere
    static ArchiveValue follow(ArchiveValue root, String pointer) {
        ArchiveValue value = root;
        int start = 0;
        for (String step : steps(pointer)) {
            int slash = pointer.indexOf('/', start + 1);
            int end = slash < 0 ? pointer.length() : slash;
            Optional<ArchiveValue> next = step(value, step);
            if (next.isEmpty()) {
                String size = value.isNull() || JsonPrinter.isScalar(value) ? "" : " of size " + value.size();
                throw new ArchiveMismatchException("there is nothing at %s: %s is a %s%s"
                        .formatted(
                                pointer.substring(0, end),
                                start == 0 ? "the root" : pointer.substring(0, start),
                                value.typeName(),
                                size));
            }
            value = next.get();
            start = end;
        }
        return value;
    }

    private static Optional<ArchiveValue> step(ArchiveValue value, String name) {
        return switch (value.kind()) {
            case OBJECT -> value.find(name);
            case MAP ->
                value.find(name)
                        .or(() -> keysPrintedAs(name)
                                .flatMap(key -> value.findKey(key).stream())
                                .findFirst());
            case LIST, SET ->
                isIndex(name) && Long.parseLong(name) < value.size()
                        ? Optional.of(value.valueAt(Integer.parseInt(name)))
                        : Optional.empty();
            default -> Optional.empty();
        };
    }

    /// The keys other than strings that print as this text.
    private static Stream<Object> keysPrintedAs(String text) {
        List<Object> keys = new ArrayList<>(List.of(true, false));
        if (text.length() <= 1000 && NUMBER.matcher(text).matches()) {
            if (Character.isDigit(text.charAt(text.length() - 1))) {
                BigDecimal decimal = new BigDecimal(text);
                keys.addAll(List.of(decimal.unscaledValue(), decimal));
            }
            keys.addAll(List.of(Double.valueOf(text), Float.valueOf(text)));
        }
        return keys.stream().filter(key -> key.toString().equals(text));
    }
}
