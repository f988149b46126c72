package dev.granule.archive;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DayOfWeek;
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
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.stream.IntStream;

/// Graphs for the tests. The version 1 fixture holds [#everything], so these classes may only grow.
final class Samples {
    private Samples() {}

    enum Colour {
        RED,
        GREEN {
            @Override
            public String toString() {
                return "a constant with a body";
            }
        },
        BLUE
    }

    record City(String name, int population) {}

    record Person(long id, String name, double score, City city, List<Integer> marks) {}

    record Model(List<Person> people) {}

    record Primitives(boolean z, byte b, short s, char c, int i, long j, float f, double d) {}

    sealed interface Figure {}

    record Circle(double radius) implements Figure {}

    record Group(List<Figure> members) implements Figure {}

    static class Animal {
        final String name;
        int legs;
        transient int cache = 7;

        Animal(String name, int legs) {
            this.name = name;
            this.legs = legs;
        }
    }

    static final class Bird extends Animal {
        @SuppressWarnings("HidingField")
        final long legs = Long.parseLong("22");

        Bird(String name) {
            super(name, 2);
        }
    }

    static final class Node {
        int value;
        Node next;

        Node(int value, Node next) {
            this.value = value;
            this.next = next;
        }
    }

    record Everything(
            Model model,
            Primitives primitives,
            List<Object> values,
            Map<String, Colour> byName,
            Map<Long, String> byNumber,
            Set<Colour> colours,
            Set<Figure> figures,
            SortedSet<String> sorted) {}

    static Model people(int count) {
        List<City> cities = List.of(new City("Oslo", 700_000), new City("東京", 14_000_000));
        return new Model(IntStream.range(0, count)
                .mapToObj(i -> new Person(i, "person " + i, i / 4.0, cities.get(i % 2), List.of(i, -i)))
                .toList());
    }

    static Everything everything() {
        return new Everything(
                people(5),
                new Primitives(true, (byte) -1, (short) -2, '\uFFFE', -4, Long.MIN_VALUE, 1.5f, -0.0),
                Arrays.asList(
                        null,
                        true,
                        (byte) 1,
                        (short) 2,
                        'c',
                        4,
                        5L,
                        6f,
                        7d,
                        "",
                        "größe",
                        "\uD800 alone \0",
                        BigInteger.TEN.pow(40).negate(),
                        new BigDecimal("1.10"),
                        new UUID(1, 2),
                        Instant.MIN,
                        Duration.ofNanos(-1),
                        Period.of(1, -2, 3),
                        LocalDate.MAX,
                        LocalTime.NOON,
                        LocalDateTime.MIN,
                        OffsetTime.MAX,
                        OffsetDateTime.MIN,
                        Year.of(-5),
                        YearMonth.of(12_345, 6),
                        MonthDay.of(2, 29),
                        ZoneOffset.UTC,
                        ZoneId.of("Europe/Oslo"),
                        DayOfWeek.MONDAY,
                        ZonedDateTime.parse("2026-10-25T02:30+01:00[Europe/Oslo]")),
                Map.of("a", Colour.RED, "b", Colour.GREEN, "c", Colour.BLUE, "d", Colour.RED),
                new TreeMap<>(Map.of(-1L, "minus one", 1L << 40, "large")),
                new HashSet<>(List.of(Colour.values())),
                Set.of(new Circle(1), new Circle(2), new Group(List.of(new Circle(3)))),
                new TreeSet<>(List.of("z", "y")));
    }

    static Node ring(int size) {
        Node last = new Node(size - 1, null);
        Node first = last;
        for (int value = size - 2; value >= 0; value--) {
            first = new Node(value, first);
        }
        last.next = first;
        return first;
    }
}
