package dev.granule.archive.reflect;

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
import java.util.List;
import java.util.UUID;
import java.util.function.Function;

/// Stores objects of one type as objects of another.
public record Conversion(
        Class<?> type, Class<?> storedType, Function<Object, Object> toStored, Function<Object, Object> fromStored) {
    /// The JDK's value types, as the text that their specifications fix.
    public static final List<Conversion> BUILT_IN = List.of(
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
            text(YearMonth.class, Conversion::parseYearMonth),
            text(MonthDay.class, MonthDay::parse),
            text(ZoneOffset.class, ZoneOffset::of),
            text(ZoneId.class, ZoneId::of));

    private static <T> Conversion text(Class<T> type, Function<String, T> parse) {
        return new Conversion(type, String.class, Object::toString, text -> parse.apply((String) text));
    }

    /// `YearMonth.parse` refuses what `toString` prints for a year above 9999.
    private static YearMonth parseYearMonth(String text) {
        int dash = text.lastIndexOf('-');
        return YearMonth.of(Integer.parseInt(text.substring(0, dash)), Integer.parseInt(text.substring(dash + 1)));
    }
}
