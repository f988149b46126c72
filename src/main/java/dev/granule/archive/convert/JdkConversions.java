package dev.granule.archive.convert;

import dev.granule.archive.convert.Conversion.Kind;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.DoubleAdder;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// The classes of the JDK that are stored without an adapter. What each is stored as is part of the file format.
@SuppressWarnings("JavaUtilDate")
final class JdkConversions {
    /// Separates the parts of a locale that has no language tag.
    private static final String LOCALE_SEPARATOR = "|";

    static final List<Conversion> ALL = Stream.of(times(), values(), atomics(), holders(), comparators(), sqlDates())
            .flatMap(List::stream)
            .toList();

    private JdkConversions() {}

    /// Each of these is stored as the text that its specification fixes.
    private static List<Conversion> times() {
        return List.of(
                text(UUID.class, UUID::fromString),
                text(Instant.class, Instant::parse),
                text(Duration.class, Duration::parse),
                text(Period.class, Period::parse),
                text(LocalDate.class, LocalDate::parse),
                text(LocalTime.class, LocalTime::parse),
                text(LocalDateTime.class, LocalDateTime::parse),
                text(OffsetTime.class, OffsetTime::parse),
                text(OffsetDateTime.class, OffsetDateTime::parse),
                text(ZonedDateTime.class, ZonedDateTime::parse),
                text(Year.class, year -> Year.of(Integer.parseInt(year))),
                text(YearMonth.class, JdkConversions::parseYearMonth),
                text(MonthDay.class, MonthDay::parse),
                text(ZoneOffset.class, ZoneOffset::of),
                text(ZoneId.class, ZoneId::of));
    }

    private static List<Conversion> values() {
        return List.of(
                marked(Date.class, String.class, date -> date.toInstant().toString(), t -> Date.from(Instant.parse(t))),
                marked(URI.class, String.class, URI::toString, URI::create),
                marked(Path.class, String.class, JdkConversions::textOf, Path::of),
                marked(Locale.class, String.class, JdkConversions::textOf, JdkConversions::parseLocale),
                marked(Currency.class, String.class, Currency::getCurrencyCode, Currency::getInstance),
                marked(BitSet.class, long[].class, BitSet::toLongArray, BitSet::valueOf),
                marked(ByteBuffer.class, Map.class, ByteBuffers::toMap, ByteBuffers::fromMap));
    }

    private static List<Conversion> atomics() {
        return List.of(
                marked(AtomicBoolean.class, Boolean.class, AtomicBoolean::get, AtomicBoolean::new),
                marked(AtomicInteger.class, Integer.class, AtomicInteger::get, AtomicInteger::new),
                marked(AtomicLong.class, Long.class, AtomicLong::get, AtomicLong::new),
                marked(
                        AtomicIntegerArray.class,
                        int[].class,
                        array -> IntStream.range(0, array.length())
                                .map(array::get)
                                .toArray(),
                        AtomicIntegerArray::new),
                marked(
                        AtomicLongArray.class,
                        long[].class,
                        array -> IntStream.range(0, array.length())
                                .mapToLong(array::get)
                                .toArray(),
                        AtomicLongArray::new),
                marked(
                        AtomicReferenceArray.class,
                        Object[].class,
                        array -> IntStream.range(0, array.length())
                                .mapToObj(array::get)
                                .toArray(),
                        array -> new AtomicReferenceArray<>(array)),
                marked(LongAdder.class, Long.class, LongAdder::sum, sum -> {
                    LongAdder adder = new LongAdder();
                    adder.add(sum);
                    return adder;
                }),
                marked(DoubleAdder.class, Double.class, DoubleAdder::sum, sum -> {
                    DoubleAdder adder = new DoubleAdder();
                    adder.add(sum);
                    return adder;
                }));
    }

    private static List<Conversion> holders() {
        return List.of(
                holder(Optional.class, Object.class, one -> ((Optional<?>) one).orElse(null), Optional::ofNullable),
                holder(
                        OptionalInt.class,
                        Integer.class,
                        one -> one.isPresent() ? one.getAsInt() : null,
                        value -> value == null ? OptionalInt.empty() : OptionalInt.of((Integer) value)),
                holder(
                        OptionalLong.class,
                        Long.class,
                        one -> one.isPresent() ? one.getAsLong() : null,
                        value -> value == null ? OptionalLong.empty() : OptionalLong.of((Long) value)),
                holder(
                        OptionalDouble.class,
                        Double.class,
                        one -> one.isPresent() ? one.getAsDouble() : null,
                        value -> value == null ? OptionalDouble.empty() : OptionalDouble.of((Double) value)),
                holder(
                        AtomicReference.class,
                        Object.class,
                        one -> ((AtomicReference<?>) one).get(),
                        held -> new AtomicReference<@Nullable Object>(held)));
    }

    /// The classes of these comparators are private, so their stored types are named after what returns them.
    private static List<Conversion> comparators() {
        Comparator<String> reversed = Collections.reverseOrder(String.CASE_INSENSITIVE_ORDER);
        return List.of(
                singleton("naturalOrder", Comparator.<String>naturalOrder()),
                singleton("reverseOrder", Collections.reverseOrder()),
                singleton("caseInsensitiveOrder", String.CASE_INSENSITIVE_ORDER),
                new Conversion(
                        Kind.HOLDER,
                        "java.util.Comparator.reversed",
                        reversed.getClass(),
                        Comparator.class,
                        comparator -> ((Comparator<?>) comparator).reversed(),
                        (_, inner) -> Collections.reverseOrder((Comparator<?>) inner)));
    }

    private static List<Conversion> sqlDates() {
        return ModuleLayer.boot().findModule("java.sql").isPresent() ? SqlDates.conversions() : List.of();
    }

    private static <T> Conversion text(Class<T> type, Function<String, T> parse) {
        return Conversion.of(Kind.VALUE, type, String.class, Object::toString, parse);
    }

    private static <T, S> Conversion marked(
            Class<T> type, Class<S> storedType, Function<T, S> to, Function<S, T> from) {
        return Conversion.of(Kind.MARKED, type, storedType, to, from);
    }

    private static <T> Conversion holder(
            Class<T> type,
            Class<?> content,
            Function<T, @Nullable Object> to,
            Function<@Nullable Object, Object> from) {
        return new Conversion(
                Kind.HOLDER,
                type.getName(),
                type,
                content,
                one -> to.apply(type.cast(one)),
                (_, held) -> from.apply(held));
    }

    private static Conversion singleton(String name, Comparator<?> instance) {
        Class<?> type = instance.getClass();
        return new Conversion(
                Kind.MARKED, "java.util.Comparator." + name, type, String.class, _ -> name, (_, _) -> instance);
    }

    /// `YearMonth.parse` refuses what `toString` prints for a year above 9999.
    private static YearMonth parseYearMonth(String text) {
        int dash = text.lastIndexOf('-');
        return YearMonth.of(Integer.parseInt(text.substring(0, dash)), Integer.parseInt(text.substring(dash + 1)));
    }

    private static String textOf(Path path) {
        if (!path.getFileSystem().equals(FileSystems.getDefault())
                || !Path.of(path.toString()).equals(path)) {
            throw new IllegalArgumentException(
                    path + " is not in the default file system, or its name is not text; give Path an ArchiveAdapter");
        }
        return path.toString();
    }

    /// A locale that was made from ill-formed parts, such as `Locale.of("en_US")`, has no tag that leads back to
    /// it.
    private static String textOf(Locale locale) {
        String tag = locale.toLanguageTag();
        String text = Locale.forLanguageTag(tag).equals(locale)
                ? tag
                : String.join(LOCALE_SEPARATOR, locale.getLanguage(), locale.getCountry(), locale.getVariant());
        if (!parseLocale(text).equals(locale)) {
            throw new IllegalArgumentException(locale + " is ill-formed; give Locale an ArchiveAdapter");
        }
        return text;
    }

    private static Locale parseLocale(String text) {
        String[] parts = text.split(Pattern.quote(LOCALE_SEPARATOR), 3);
        return parts.length == 3 ? Locale.of(parts[0], parts[1], parts[2]) : Locale.forLanguageTag(text);
    }
}
