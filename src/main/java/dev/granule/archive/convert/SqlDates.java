package dev.granule.archive.convert;

import java.sql.Date;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;

/// The dates of `java.sql`, each stored as the text of its instant. This class is loaded only if that module is there.
@SuppressWarnings("JavaUtilDate")
final class SqlDates {
    private SqlDates() {}

    static List<Conversion> conversions() {
        return List.of(
                instant(Timestamp.class, Timestamp::toInstant, Timestamp::from),
                instant(Date.class, date -> Instant.ofEpochMilli(date.getTime()), at -> new Date(at.toEpochMilli())),
                instant(Time.class, time -> Instant.ofEpochMilli(time.getTime()), at -> new Time(at.toEpochMilli())));
    }

    private static <T> Conversion instant(Class<T> type, Function<T, Instant> to, Function<Instant, T> from) {
        return Conversion.of(
                Conversion.Kind.MARKED,
                type,
                String.class,
                date -> to.apply(date).toString(),
                text -> from.apply(Instant.parse(text)));
    }
}
