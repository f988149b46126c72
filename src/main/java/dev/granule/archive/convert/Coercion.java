package dev.granule.archive.convert;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/// Makes a plain value suit a declared class that is not its own: a number of another type, a wider array, or what a
/// string spells. Thread-safe.
public final class Coercion {
    private final Class<?> declared;
    private final @Nullable Function<String, Object> parser;

    public Coercion(Class<?> declared, Conversions conversions) {
        this.declared = declared;
        this.parser = conversions.parserFor(declared);
    }

    /// The value itself if it is of the declared class, and otherwise its equivalent.
    ///
    /// @throws Mismatch if there is none
    public Object apply(Object value) {
        return value.getClass() == declared || declared.isInstance(value) ? value : convert(value);
    }

    private Object convert(Object value) {
        Object converted = value instanceof String text
                ? parse(text)
                : value.getClass().isArray() ? Numbers.widenArray(value, declared) : Numbers.convert(value, declared);
        if (converted == null) {
            throw Mismatch.of(value, declared);
        }
        return converted;
    }

    private @Nullable Object parse(String text) {
        if (declared == Character.class && text.length() == 1) {
            return text.charAt(0);
        }
        return parser == null ? null : parser.apply(text);
    }
}
