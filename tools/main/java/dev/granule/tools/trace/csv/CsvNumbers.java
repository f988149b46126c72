package dev.granule.tools.trace.csv;

import dev.granule.text.ByteSize;
import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.TraceBuilder;
import java.math.BigDecimal;
import java.util.regex.Pattern;

/// Reads numbers as people, R, NumPy and spreadsheets write them, and warns where digits may have been lost.
final class CsvNumbers {
    private static final int MAX_PLAIN_DIGITS = 18;

    /// A thousand to some, and one to others.
    private static final Pattern AMBIGUOUS = Pattern.compile("\\d{1,3}[.,]\\d{3}");

    /// Groups of thousands that cannot be a fraction: there are several, or the separator is never a decimal mark.
    private static final Pattern GROUPED =
            Pattern.compile("\\d{1,3}(([.,])\\d{3}(\\2\\d{3}){1,4}|([ '\u2019\u202F]\\d{3}){1,5})");

    private static final Pattern EXPONENT = Pattern.compile("\\d{1,19}([.,]\\d{1,30})?[eE][-+]?\\d{1,3}");

    private final TraceBuilder builder;
    private boolean warned;

    CsvNumbers(TraceBuilder builder) {
        this.builder = builder;
    }

    long bytes(String text) {
        if (text.length() <= MAX_PLAIN_DIGITS && text.chars().allMatch(c -> c >= '0' && c <= '9')) {
            return Long.parseLong(text);
        }
        if (AMBIGUOUS.matcher(text).matches()) {
            throw new MalformedException(
                    "'" + text + "' could be a fraction or thousands; write it without a separator");
        }
        if (GROUPED.matcher(text).matches()) {
            return Long.parseLong(text.replaceAll("\\D", ""));
        }
        try {
            if (EXPONENT.matcher(text).matches()) {
                return withExponent(text).longValueExact();
            }
            return text.startsWith("0x") ? Long.parseUnsignedLong(text.substring(2), 16) : ByteSize.parse(text);
        } catch (IllegalArgumentException | ArithmeticException e) {
            throw MalformedException.expected("a number of bytes such as 4096 or 64k", text);
        }
    }

    /// An id is text, but a spreadsheet takes an address for a number, and rounds it like one.
    void checkId(String id) {
        if (id.indexOf('+') > 0 && EXPONENT.matcher(id).matches()) {
            var _ = withExponent(id);
        }
    }

    /// R writes a round number as `1e+05`, and NumPy writes every digit. A spreadsheet writes a few decimals, and
    /// drops the rest.
    private BigDecimal withExponent(String text) {
        String plain = text.replace(',', '.');
        BigDecimal number = new BigDecimal(plain);
        if (!warned && plain.contains(".") && number.scale() < 0) {
            warned = true;
            builder.warn("numbers such as " + text + " have fewer digits than places, so a spreadsheet may have rounded"
                    + " them; format the column as whole numbers, and save it again");
        }
        return number;
    }
}
