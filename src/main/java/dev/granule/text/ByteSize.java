package dev.granule.text;

import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// Sizes as text. As in the JVM's own flags, every unit is a power of 1024.
public final class ByteSize {
    private static final Pattern SIZE = Pattern.compile("(\\d{1,19}(?:\\.\\d{1,19})?) ?(?:([kmgt])(?:i?b)?|b)?");
    private static final String PREFIXES = "kmgt";
    private static final List<String> UNITS = List.of("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB");

    private ByteSize() {}

    /// Reads a size such as `4096`, `64k`, `1.5M` or `1GiB`.
    ///
    /// @throws IllegalArgumentException if the text is not one
    public static long parse(String text) {
        Matcher size = SIZE.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!size.matches()) {
            throw new IllegalArgumentException("'" + text + "' is not a size; write it like 4096, 64k or 1GiB");
        }
        long unitBytes = size.group(2) == null ? 1 : 1024L << (10 * PREFIXES.indexOf(size.group(2)));
        try {
            return new BigDecimal(size.group(1))
                    .multiply(BigDecimal.valueOf(unitBytes))
                    .longValueExact();
        } catch (ArithmeticException e) {
            throw new IllegalArgumentException("'" + text + "' is not a whole number of bytes below 2^63", e);
        }
    }

    /// A size that is not negative, in its largest unit: `512 B`, `1.5 MiB`.
    public static String format(long bytes) {
        int unit = Math.max(0, (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10);
        double amount = Math.scalb((double) bytes, -10 * unit);
        return String.format(Locale.ROOT, unit == 0 ? "%.0f %s" : "%.1f %s", amount, UNITS.get(unit));
    }
}
