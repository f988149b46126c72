package dev.granule.tools.archive;

import dev.granule.archive.ArchiveMismatchException;
import dev.granule.archive.ArchiveValue;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/// Follows a JSON Pointer (RFC 6901) through an archive, to the value that [JsonPrinter] would print there.
final class JsonPointer {
    private static final Pattern INDEX = Pattern.compile("0|[1-9]\\d{0,9}");
    private static final Pattern INTEGER = Pattern.compile("0|-?[1-9]\\d{0,17}");
    private static final Pattern BAD_ESCAPE = Pattern.compile("~(?![01])");

    private JsonPointer() {}

    static boolean isWellFormed(String pointer) {
        return (pointer.isEmpty() || pointer.startsWith("/"))
                && !BAD_ESCAPE.matcher(pointer).find();
    }

    /// The value at a well-formed pointer.
    ///
    /// @throws ArchiveMismatchException naming the first step that leads nowhere
    static ArchiveValue follow(ArchiveValue root, String pointer) {
        ArchiveValue value = root;
        for (int start = 0, end; start < pointer.length(); start = end) {
            int slash = pointer.indexOf('/', start + 1);
            end = slash < 0 ? pointer.length() : slash;
            Optional<ArchiveValue> next = step(
                    value, pointer.substring(start + 1, end).replace("~1", "/").replace("~0", "~"));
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
        }
        return value;
    }

    private static Optional<ArchiveValue> step(ArchiveValue value, String name) {
        return switch (value.kind()) {
            case OBJECT -> value.find(name);
            case MAP ->
                value.find(name)
                        .or(() -> INTEGER.matcher(name).matches() ? value.find(Long.parseLong(name)) : Optional.empty())
                        .or(() -> scan(value, name));
            case LIST, SET ->
                INDEX.matcher(name).matches() && Long.parseLong(name) < value.size()
                        ? Optional.of(value.valueAt(Integer.parseInt(name)))
                        : Optional.empty();
            default -> Optional.empty();
        };
    }

    /// For the keys that a search by string or integer does not find, such as decimals and booleans.
    private static Optional<ArchiveValue> scan(ArchiveValue map, String name) {
        return IntStream.range(0, map.size())
                .filter(i -> JsonPrinter.isScalar(map.keyAt(i))
                        && JsonPrinter.text(map.keyAt(i)).equals(name))
                .mapToObj(map::valueAt)
                .findFirst();
    }
}
