package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.archive.Samples.Animal;
import dev.granule.archive.Samples.Bird;
import dev.granule.archive.Samples.Colour;
import dev.granule.archive.Samples.Node;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("contract")
@SuppressWarnings({"ArrayRecordComponent", "NonApiType", "JdkObsolete", "UnusedVariable"})
class MaterializeTest extends WithArchives {
    record Before(int dropped, String name, long id, List<BeforePart> parts) {}

    record BeforePart(String text) {}

    record After(List<AfterPart> parts, long id, double added, String name) {}

    record AfterPart(String text, String added) {}

    record WiderId(String name, double id) {}

    record NumberForName(Long name) {}

    record Zoo(List<Animal> animals, Object anything) {}

    record Parent(String name, List<Child> children) {}

    record Child(Parent parent) {}

    record Copying(List<Copying> others) {
        Copying {
            others = others.getClass().isMemberClass() ? others : List.copyOf(others);
        }
    }

    record Link(Link next) {}

    record Box<T>(T content) {}

    record Containers(
            EnumMap<Colour, int[][]> byColour,
            EnumSet<Colour> colours,
            Deque<String> deque,
            ConcurrentMap<String, Long> map,
            String[] strings,
            Box<AfterPart>[] boxes,
            boolean[] flags) {}

    static final class Friend {
        final String name;
        final Set<Friend> friends = new HashSet<>();

        Friend(String name) {
            this.name = name;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Friend friend && friend.name.equals(name);
        }

        @Override
        public int hashCode() {
            return name.hashCode();
        }
    }

    record Stop(String name, SortedSet<Stop> next) implements Comparable<Stop> {
        @Override
        public int compareTo(Stop other) {
            return name.compareTo(other.name);
        }
    }

    /// Its hash code depends on a map that is on its cycle.
    static final class State {
        final Map<String, State> moves = new HashMap<>();
        final Set<State> sources = new LinkedHashSet<>();

        @Override
        public boolean equals(Object other) {
            return other instanceof State state && state.moves.keySet().equals(moves.keySet());
        }

        @Override
        public int hashCode() {
            return moves.keySet().hashCode();
        }
    }

    @Test
    void oneCallLeavesNothingBehindForTheNext() throws IOException {
        // These are enough pointers to be counted, in so few objects that the builder is kept.
        List<List<String>> manyPointers = new ArrayList<>();
        while (manyPointers.size() < 25) {
            manyPointers.add(new ArrayList<>(Collections.nCopies(200, "the same")));
        }
        int[] shared = {1};

        assertThat(copyOf(manyPointers)).isEqualTo(manyPointers);
        int[][] copy = copyOf(new int[][] {shared, shared});

        assertThat(copy[0]).isSameAs(copy[1]);
    }

    @Test
    void everyTypeComesBackEqual() throws IOException {
        Samples.Everything copy = archiveOf(Samples.everything()).materialize(Samples.Everything.class);

        assertThat(copy).isEqualTo(Samples.everything());
        assertThat(copy.model().people().get(0).city())
                .isSameAs(copy.model().people().get(2).city());
    }

    @Test
    @SuppressWarnings({"unchecked", "rawtypes"})
    void containersBecomeWhatIsDeclared() throws IOException {
        Containers original = new Containers(
                new EnumMap<>(Map.of(Colour.GREEN, new int[][] {{1}, null})),
                EnumSet.of(Colour.BLUE),
                new ArrayDeque<>(List.of("a")),
                new ConcurrentHashMap<>(Map.of("k", 1L)),
                new String[] {"s", null},
                new Box[] {new Box<>(new AfterPart("t", "u"))},
                new boolean[] {true, false});

        assertThat(archiveOf(original).materialize(Containers.class))
                .usingRecursiveComparison()
                .isEqualTo(original);
    }

    @Test
    void fieldsMatchByNameAndAChangedTypeIsNamed() throws IOException {
        Archive archive = archiveOf(new Before(1, "n", 2, List.of(new BeforePart("p"))));

        assertThat(archive.materialize(After.class)).isEqualTo(new After(List.of(new AfterPart("p", null)), 2, 0, "n"));
        assertThatThrownBy(() -> archive.materialize(WiderId.class))
                .isInstanceOf(ArchiveMismatchException.class)
                .hasMessageContaining("Before.id is long in the archive, and is declared as double");
        assertThatThrownBy(() -> archive.materialize(NumberForName.class))
                .hasMessageContaining(
                        "root.name: the archive has a java.lang.String where a java.lang.Long is declared");
        assertThatThrownBy(() -> archive.materialize(Link.class)).hasMessageContaining("Before where a", "Link");
    }

    @Test
    void onlyClassesThatAreReachedOrAllowedAreCreated() throws IOException {
        Archive archive = archiveOf(new Zoo(List.of(new Animal("cat", 4), new Bird("wren")), new BeforePart("p")));

        assertThatThrownBy(() -> archive.materialize(Zoo.class))
                .hasMessageContaining("root.animals[1]", "Bird", "allow");
        Materializer.Builder birds = Materializer.builder().allow(Bird.class);
        assertThatThrownBy(() -> birds.build().materialize(archive.root(), Zoo.class))
                .hasMessageContaining("root.anything");

        Bird wren = (Bird) birds.allow(BeforePart.class)
                .build()
                .materialize(archive.root(), Zoo.class)
                .animals()
                .get(1);
        assertThat(List.of(wren.name, wren.legs, ((Animal) wren).legs, wren.cache))
                .containsExactly("wren", 22L, 2, 0);
    }

    @Test
    void aLongRingNeedsNoStack() throws IOException {
        Node first = archiveOf(Samples.ring(100_000)).materialize(Node.class);
        int count = 1;
        for (Node node = first.next; node != first; node = node.next) {
            assertThat(node.value == count++).isTrue();
        }

        assertThat(count).isEqualTo(100_000);
    }

    @Test
    void recordsCanBeOnACycleThroughAList() throws IOException {
        Parent parent = new Parent("p", new ArrayList<>());
        parent.children().addAll(List.of(new Child(parent), new Child(parent)));

        Parent copy = archiveOf(parent).materialize(Parent.class);
        Child child = archiveOf(parent.children().getFirst()).materialize(Child.class);

        assertThat(copy.children().get(1).parent()).isSameAs(copy);
        assertThat(child.parent().children().getFirst()).isSameAs(child);
    }

    @Test
    void keysOnACycleAreHashedWhenTheyAreComplete() throws IOException {
        Friend ann = new Friend("ann");
        Friend bob = new Friend("bob");
        ann.friends.addAll(List.of(ann, bob));
        bob.friends.add(ann);

        Friend copy = archiveOf(ann).materialize(Friend.class);

        assertThat(copy.friends.containsAll(List.of(ann, bob))).isTrue();
        assertThat(copy.friends).allMatch(friend -> friend.friends.contains(copy));
    }

    @Test
    void aKeyIsHashedAfterTheMapThatItsHashCodeReads() throws IOException {
        State start = new State();
        State end = new State();
        start.moves.put("go", end);
        end.sources.add(start);

        State copy = archiveOf(start).materialize(State.class);

        assertThat(copy.moves.get("go").sources.contains(copy)).isTrue();
    }

    @Test
    void aSetThatCouldNotFindItsKeyIsAnError() throws IOException {
        class Club {
            final Set<Object> members = new LinkedHashSet<>();

            @Override
            public boolean equals(Object other) {
                return this == other;
            }

            @Override
            public int hashCode() {
                return members.size();
            }
        }
        Club club = new Club();
        club.members.add(club);

        assertThatThrownBy(() -> archiveOf(club).materialize(Club.class))
                .hasMessageContaining("root.members: a key's hash code or order depends on");
    }

    @Test
    void recordsCanBeOnACycleThroughASortedSet() throws IOException {
        Stop stop = new Stop("a", new TreeSet<>());
        stop.next().add(stop);

        Stop copy = archiveOf(stop).materialize(Stop.class);

        assertThat(copy.next().first()).isSameAs(copy);
    }

    @Test
    void aCollectionThatTwoFieldsShareSuitsBoth() throws IOException {
        record Shared(Collection<String> all, Deque<String> deque, Map<Colour, Long> map, EnumMap<Colour, Long> same) {}
        Deque<String> deque = new ArrayDeque<>(List.of("a"));
        EnumMap<Colour, Long> map = new EnumMap<>(Map.of(Colour.RED, 1L));

        Shared copy = archiveOf(new Shared(deque, deque, map, map)).materialize(Shared.class);

        assertThat(copy.all()).isSameAs(copy.deque()).containsExactly("a");
        assertThat(copy.map()).isSameAs(copy.same()).isEqualTo(map);
    }

    @Test
    void anExplicitNaturalOrderNeedsNoAdapter() throws IOException {
        SortedSet<String> sorted = new TreeSet<>(Comparator.<String>naturalOrder());
        sorted.addAll(List.of("b", "a"));

        assertThat(archiveOf(sorted).materialize(SortedSet.class).first()).isEqualTo("a");
    }

    @Test
    void sharingIsKeptInAGraphSoLargeThatOnlySharedObjectsAreRemembered() throws IOException {
        List<int[]> once = Stream.generate(() -> new int[1]).limit(10_000).toList();
        List<Object> graph = new ArrayList<>(once);
        graph.addAll(List.of(once.getFirst(), once.getLast(), graph));

        List<?> copy = archiveOf(graph).materialize(List.class);

        assertThat(copy.get(10_000)).isSameAs(copy.get(0));
        assertThat(copy.get(10_001)).isSameAs(copy.get(9_999)).isNotSameAs(copy.get(9_998));
        assertThat(copy.getLast()).isSameAs(copy);
    }

    @Test
    void aCycleThatRecordsCannotExpressIsAClearError() throws IOException {
        // The constructor keeps a view, which comes back as a plain list.
        Copying copying = new Copying(new ArrayList<Copying>().subList(0, 0));
        copying.others().add(copying);

        assertThatThrownBy(() -> archiveOf(copying).materialize(Copying.class))
                .hasMessageContaining("cycle", "copies them");
        assertThatThrownBy(() -> archiveOf(Samples.ring(3)).materialize(Link.class))
                .hasMessageContaining("cycle of records or adapted objects alone");
    }

    @Test
    @Timeout(20)
    void aKeyWhoseHashWouldNeverEndIsRefused() throws IOException {
        List<Object> key = new ArrayList<>();
        Set<Object> set = new LinkedHashSet<>(List.of(key));
        List<?> doubling = List.of();
        for (int level = 0; level < 60; level++) {
            doubling = List.of(doubling, doubling);
        }
        key.add(doubling);

        assertThatThrownBy(() -> archiveOf(set).materialize(Set.class))
                .hasMessageContaining("too large for its hash code");
    }

    @Test
    void anAdapterKeepsIdentityAndIsNeededOnBothSides() throws IOException {
        ArchiveAdapter adapter = ArchiveAdapter.of(URI.class, String.class, URI::toString, URI::create);
        URI address = URI.create("file:/a");
        Path file = folder.resolve("adapted");
        ArchiveWriter.builder().adapter(adapter).build().writeTo(file, List.of(address, address));
        Archive archive = kept(Archive.open(file));

        List<?> copy = Materializer.builder().adapter(adapter).build().materialize(archive.root(), List.class);

        assertThat(copy.getFirst()).isEqualTo(address).isSameAs(copy.getLast());
        assertThat(archive.root().get(0).asString()).isEqualTo("file:/a");
        assertThatThrownBy(() -> archive.materialize(List.class))
                .hasMessageContaining("root[0]", "java.net.URI", "adapter");
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5})
    void aRandomGraphComesBackWithTheSameShape(long seed) throws IOException {
        Random random = new Random(seed);
        List<List<Object>> lists =
                Stream.<List<Object>>generate(ArrayList::new).limit(300).toList();
        List<Object> nodes = new ArrayList<>(lists);
        IntStream.range(0, 300).forEach(_ -> nodes.add(new Box<>(nodes.get(random.nextInt(nodes.size())))));
        IntStream.range(0, 450).forEach(_ -> lists.get(random.nextInt(300)).add(nodes.get(random.nextInt(600))));

        List<?> copy = Materializer.builder()
                .allow(Box.class)
                .build()
                .materialize(archiveOf(nodes).root(), List.class);

        assertThat(edges(copy)).isEqualTo(edges(nodes));
    }

    private static List<List<Integer>> edges(List<?> nodes) {
        IdentityHashMap<Object, Integer> numbers = new IdentityHashMap<>();
        nodes.forEach(node -> numbers.put(node, numbers.size()));
        return nodes.stream()
                .map(node -> (node instanceof Box<?> box ? Stream.of(box.content()) : ((List<?>) node).stream())
                        .map(numbers::get)
                        .toList())
                .toList();
    }
}
