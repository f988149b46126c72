package dev.granule.tools.cli;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/// Reads a size such as `4096`, `64k`, `1.5M` or `1GiB`. As in the JVM's own flags, every unit is a power of 1024.
public final class SizeConverter implements ITypeConverter<Long> {
    private static final Pattern SIZE = Pattern.compile("(\\d{1,19}(?:\\.\\d{1,19})?) ?(?:([kmgt])(?:i?b)?|b)?");
    private static final String UNITS = "kmgt";

    @Override
    public Long convert(String text) {
        Matcher size = SIZE.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!size.matches()) {
            throw new TypeConversionException("'" + text + "' is not a size; write it like 4096, 64k or 1GiB");
        }
        long unitBytes = size.group(2) == null ? 1 : 1024L << (10 * UNITS.indexOf(size.group(2)));
        try {
            return new BigDecimal(size.group(1))
                    .multiply(BigDecimal.valueOf(unitBytes))
                    .longValueExact();
        } catch (ArithmeticException e) {
            throw new TypeConversionException("'" + text + "' is not a whole number of bytes below 2^63");
        }
    }
}
