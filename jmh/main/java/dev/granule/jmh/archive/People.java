package dev.granule.jmh.archive;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/// The People workload: records with a long, a string, a double, one of 1,000 shared cities and four integers.
public record People(List<Person> people) implements Serializable {
    private static final int CITIES = 1000;

    public record City(String name, int population) implements Serializable {}

    @SuppressWarnings("ArrayRecordComponent")
    public record Person(long id, String name, double score, City city, int[] marks) implements Serializable {}

    interface View {
        List<PersonView> people();
    }

    interface PersonView {
        long id();

        String name();
    }

    static People generate(int count) {
        SplittableRandom random = new SplittableRandom(1);
        List<City> cities = IntStream.range(0, CITIES)
                .mapToObj(i -> new City("city-" + i, random.nextInt(1_000_000)))
                .toList();
        List<Person> people = new ArrayList<>(count);
        for (int i = 0; i < count; i++) {
            people.add(new Person(
                    i,
                    "person-" + i,
                    random.nextDouble(),
                    cities.get(random.nextInt(CITIES)),
                    random.ints(4).toArray()));
        }
        return new People(people);
    }
}
