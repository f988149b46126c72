package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.reflect.Modifier;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Currency;
import java.util.Date;
import java.util.Deque;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.PriorityQueue;
import java.util.Properties;
import java.util.Random;
import java.util.Set;
import java.util.SortedMap;
import java.util.Stack;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.Vector;
import java.util.WeakHashMap;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.PriorityBlockingQueue;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.DoubleAdder;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// The JDK's collections and everyday types behave after a round trip as they do after the JDK's own serialization.
@SuppressWarnings({"JdkObsolete", "JavaUtilDate", "serial"})
class JdkCollectionsTest extends WithArchives {
    private static final List<String> WORDS = List.of("b", "a", "C", "dd");

    record Holder(Object content) {}

    record ByLength(boolean longestFirst) implements Comparator<String>, Serializable {
        @Override
        public int compare(String one, String other) {
            Comparator<String> shortestFirst = Comparator.comparing(word -> word.length() + word);
            return (longestFirst ? shortestFirst.reversed() : shortestFirst).compare(one, other);
        }
    }

    static final class Lru extends LinkedHashMap<String, Object> {
        private final int limit;

        Lru(int limit) {
            super(16, 0.75f, true);
            this.limit = limit;
        }

        @Override
        protected boolean removeEldestEntry(Map.Entry<String, Object> eldest) {
            return size() > limit;
        }
    }

    static final class Rows extends ArrayList<Object> {
        private int added;

        Rows() {
            add("head");
        }

        @Override
        public boolean add(Object row) {
            return super.add(row instanceof String text ? text + added++ : row);
        }
    }

    static final class Config extends Properties {
        final Properties overrides = new Properties();

        Config(Properties defaults) {
            super(defaults);
        }
    }

    private static final Class<?>[] OWN = {ByLength.class, Lru.class, Rows.class, Behaviour.Cell.class};

    /// Each takes any objects.
    private static final List<Supplier<Collection<Object>>> SEQUENCES = List.of(
            ArrayList::new,
            LinkedList::new,
            Vector::new,
            Stack::new,
            ArrayDeque::new,
            CopyOnWriteArrayList::new,
            ConcurrentLinkedQueue::new,
            ConcurrentLinkedDeque::new,
            LinkedTransferQueue::new,
            LinkedBlockingQueue::new,
            () -> new LinkedBlockingQueue<>(4),
            () -> new LinkedBlockingDeque<>(5),
            () -> new ArrayBlockingQueue<>(4),
            () -> new ArrayBlockingQueue<>(5000, true),
            () -> Collections.asLifoQueue(new ArrayDeque<>()),
            () -> Collections.synchronizedList(new LinkedList<>()),
            () -> Collections.synchronizedList(new ArrayList<>()),
            Rows::new);

    private static final List<Supplier<Collection<String>>> SETS_AND_HEAPS = List.of(
            HashSet::new,
            LinkedHashSet::new,
            TreeSet::new,
            CopyOnWriteArraySet::new,
            ConcurrentHashMap::newKeySet,
            PriorityQueue::new,
            () -> new TreeSet<>(String.CASE_INSENSITIVE_ORDER),
            () -> new TreeSet<>(new ByLength(true).reversed()),
            () -> new ConcurrentSkipListSet<>(Comparator.<String>reverseOrder()),
            () -> new PriorityQueue<>(new ByLength(true)),
            () -> new PriorityBlockingQueue<>(1, String.CASE_INSENSITIVE_ORDER.reversed()),
            () -> Collections.newSetFromMap(new TreeMap<>(String.CASE_INSENSITIVE_ORDER)),
            () -> Collections.synchronizedNavigableSet(new TreeSet<>(Comparator.<String>reverseOrder())));

    private static final List<Supplier<Map<? super String, Object>>> MAPS = List.of(
            HashMap::new,
            TreeMap::new,
            Hashtable::new,
            ConcurrentHashMap::new,
            () -> linked(new LinkedHashMap<>()),
            () -> linked(new LinkedHashMap<>(16, 0.75f, true)),
            () -> linked(new Lru(5)),
            () -> Collections.synchronizedMap(linked(new Lru(5))),
            () -> new TreeMap<>(String.CASE_INSENSITIVE_ORDER),
            () -> new TreeMap<>(Comparator.<String>naturalOrder()),
            () -> new ConcurrentSkipListMap<>(new ByLength(false)),
            () -> {
                Properties defaults = new Properties();
                defaults.setProperty("inherited", "yes");
                return new Properties(defaults);
            });

    private static final List<UnaryOperator<Object>> READ_ONLY = List.of(
            one -> one instanceof Map<?, ?> map
                    ? Collections.unmodifiableMap(map)
                    : Collections.unmodifiableCollection((Collection<?>) one),
            one -> one instanceof Map<?, ?> map
                    ? Map.copyOf(map)
                    : Collections.unmodifiableList(new ArrayList<>((Collection<?>) one)),
            one -> one instanceof SortedMap<?, ?> map ? Collections.unmodifiableSortedMap(map) : List.of(one),
            one -> one instanceof Set<?> set ? Set.copyOf(set) : Arrays.asList(one, null),
            one -> one instanceof Set<?> set
                    ? Collections.unmodifiableSet(set)
                    : Stream.of(one).toList(),
            Collections::singletonList,
            AtomicReference::new);

    @Test
    void eachCollectionBehavesAsAfterSerialization() throws Exception {
        List<Object> all = new ArrayList<>(List.of(
                EnumSet.of(DayOfWeek.MONDAY),
                new EnumMap<>(Map.of(DayOfWeek.FRIDAY, 1)),
                new SynchronousQueue<>(true),
                Collections.emptyList(),
                Collections.emptySortedSet(),
                Collections.nCopies(2, "x"),
                Collections.unmodifiableSet(Set.of("a", "b"))));
        for (int i = 0; i < SEQUENCES.size() + SETS_AND_HEAPS.size() + MAPS.size(); i++) {
            all.add(container(i, () -> "text"));
            for (UnaryOperator<Object> wrap : READ_ONLY) {
                all.add(wrap.apply(container(i, () -> "text")));
            }
        }
        List<?> archived = (List<?>) viaArchive(all);
        List<?> serialized = (List<?>) viaSerialization(all);

        for (int i = 0; i < all.size(); i++) {
            assertThat(Behaviour.of(archived.get(i)))
                    .as("%s", all.get(i).getClass())
                    .isEqualTo(Behaviour.of(serialized.get(i)));
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5})
    void randomGraphsBehaveAsAfterSerialization(long seed) throws Exception {
        Random random = new Random(seed);
        List<Object> graph = new ArrayList<>(everydayValues());
        List<Behaviour.Cell> cells =
                Stream.generate(Behaviour.Cell::new).limit(10).toList();
        graph.addAll(cells);
        Supplier<Object> any = () -> graph.get(random.nextInt(graph.size()));
        for (int i = 0; i < 60; i++) {
            Object container = container(random.nextInt(SEQUENCES.size() + SETS_AND_HEAPS.size() + MAPS.size()), any);
            // The JDK itself cannot read a cycle through List.of back, as that is serialized by a proxy.
            graph.add(
                    random.nextInt(4) == 0
                            ? READ_ONLY.get(random.nextBoolean() ? 0 : 6).apply(container)
                            : container);
        }
        List<Object> targets = graph.stream()
                .filter(one -> one instanceof ArrayDeque || one instanceof HashMap)
                .toList();
        cells.forEach(cell -> cell.content = targets.get(random.nextInt(targets.size())));

        assertThat(Behaviour.of(viaArchive(graph))).isEqualTo(Behaviour.of(viaSerialization(graph)));
    }

    @Test
    void noPublicCollectionClassIsLostWithoutAWord() throws Exception {
        List<Object> examples =
                new ArrayList<>(List.of(new ArrayBlockingQueue<>(2), new EnumMap<>(Map.of(DayOfWeek.MONDAY, 1))));
        examples.add(ConcurrentHashMap.newKeySet());
        for (Class<?> type : publicCollectionClasses()) {
            if (examples.stream().noneMatch(type::isInstance)
                    || Stream.of(type.getConstructors()).anyMatch(one -> one.getParameterCount() == 0)) {
                examples.add(type.getConstructor().newInstance());
            }
        }
        List<?> copies = (List<?>) copyOf(new Holder(examples)).content();

        assertThat(examples).hasSizeGreaterThan(30);
        assertThat(warnings).singleElement().asString().contains("root.content[", "java.util.WeakHashMap");
        for (int i = 0; i < examples.size(); i++) {
            assertThat(copies.get(i))
                    .isInstanceOf(
                            examples.get(i) instanceof WeakHashMap
                                    ? Map.class
                                    : examples.get(i).getClass());
        }
    }

    @Test
    void theDefaultsOfPropertiesAreToldFromItsFieldsAndValues() throws IOException {
        Properties defaults = new Properties();
        defaults.setProperty("key", "default");
        Config without = new Config(null);
        Config with = new Config(defaults);
        without.overrides.setProperty("key", "override");
        with.overrides.setProperty("key", "override");
        Properties holding = new Properties(defaults);
        holding.put("parent", defaults);

        assertThat(copyOf(without).getProperty("key")).isNull();
        assertThat(copyOf(without).overrides.getProperty("key")).isEqualTo("override");
        assertThat(copyOf(with).getProperty("key")).isEqualTo("default");
        assertThat(copyOf(holding).getProperty("key")).isEqualTo("default");
        assertThat(warnings).isEmpty();
    }

    @Test
    void aWrapperStaysAViewOfItsCollection() throws IOException {
        record Basket(List<String> view, List<String> items) {}
        List<String> items = new ArrayList<>(List.of("a"));

        Basket copy = copyOf(new Basket(Collections.unmodifiableList(items), items));
        copy.items().add("b");

        assertThat(copy.view()).containsExactly("a", "b");
    }

    @Test
    void aDeclaredTypeThatTheStoredClassDoesNotSuitIsStillBuilt() throws IOException {
        Archive archive = archiveOf(List.of("a"));

        assertThat(archive.materialize(ArrayList.class).toString()).isEqualTo("[a]");
        assertThat(archive.materialize(Deque.class).peek()).isEqualTo("a");
    }

    @ParameterizedTest
    @ValueSource(ints = {131_069, 131_070, 131_071, 131_072})
    void aListThatFillsItsBlockKeepsItsNote(int size) throws IOException {
        BlockingQueue<Object> queue = new LinkedBlockingQueue<>(size + 1);
        queue.addAll(Collections.nCopies(size, "x"));

        assertThat(((BlockingQueue<?>) copyOf(new Holder(queue)).content()).remainingCapacity())
                .isOne();
    }

    @Test
    void holdersAndBuffersComeBackEqual() throws IOException {
        ByteBuffer buffer = ByteBuffer.allocateDirect(8)
                .put(new byte[] {1, 2, 3})
                .mark()
                .put((byte) 4)
                .limit(6);
        List<Object> values = List.of(
                Optional.empty(),
                Optional.of(Optional.of(Optional.of(new UUID(1, 2)))),
                OptionalInt.of(1),
                OptionalLong.empty(),
                OptionalDouble.of(0.5),
                Path.of("a", "b"),
                buffer.asReadOnlyBuffer().order(ByteOrder.LITTLE_ENDIAN));

        List<?> copy = (List<?>) copyOf(new Holder(values)).content();

        ByteBuffer bytes = (ByteBuffer) copy.getLast();
        assertThat(copy).isEqualTo(values);
        assertThat(List.of(
                        bytes.isDirect(),
                        bytes.isReadOnly(),
                        bytes.order(),
                        bytes.capacity(),
                        bytes.get(2),
                        bytes.reset().position()))
                .containsExactly(true, true, ByteOrder.LITTLE_ENDIAN, 8, (byte) 3, 3);
    }

    private static List<Object> everydayValues() {
        return List.of(
                new Date(-5),
                new java.sql.Date(86_400_001),
                new java.sql.Time(1234),
                java.sql.Timestamp.from(Instant.ofEpochSecond(-1, 123_456_789)),
                URI.create("HTTP://Example.org/a%20b"),
                Locale.forLanguageTag("sr-Latn-RS-u-nu-thai"),
                Locale.of("en_US"),
                Locale.ROOT,
                Currency.getInstance("EUR"),
                BitSet.valueOf(new long[] {5, 1}),
                new AtomicBoolean(true),
                new AtomicInteger(1),
                new AtomicLong(2),
                new AtomicIntegerArray(new int[] {3}),
                new AtomicLongArray(new long[] {4}),
                new AtomicReferenceArray<>(new Object[] {"five", null}),
                new LongAdder(),
                new DoubleAdder());
    }

    private static Object container(int kind, Supplier<Object> content) {
        if (kind < SEQUENCES.size()) {
            Collection<Object> sequence = SEQUENCES.get(kind).get();
            WORDS.forEach(_ -> sequence.add(content.get()));
            return sequence;
        }
        if (kind < SEQUENCES.size() + SETS_AND_HEAPS.size()) {
            Collection<String> set = SETS_AND_HEAPS.get(kind - SEQUENCES.size()).get();
            set.addAll(WORDS);
            return set;
        }
        Map<? super String, Object> map =
                MAPS.get(kind - SEQUENCES.size() - SETS_AND_HEAPS.size()).get();
        WORDS.forEach(word -> map.put(word, content.get()));
        return map;
    }

    private static Map<String, Object> linked(Map<String, Object> map) {
        map.put("linked", "so its order counts");
        return map;
    }

    private Object viaArchive(Object root) throws IOException {
        Archive archive = archiveOf(ArchiveWriter.builder().assumeAllowed(OWN).strict(true), root);
        return Materializer.builder().allow(OWN).strict(true).build().materialize(archive.root(), Object.class);
    }

    @SuppressWarnings("BanSerializableRead")
    private static Object viaSerialization(Object root) throws IOException, ClassNotFoundException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(root);
        }
        return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    private static List<Class<?>> publicCollectionClasses() throws IOException, ClassNotFoundException {
        List<Class<?>> classes = new ArrayList<>();
        for (String name : List.of("java.util", "java.util.concurrent")) {
            try (Stream<Path> files = Files.list(Path.of(URI.create("jrt:/java.base/" + name.replace('.', '/'))))) {
                for (String file : files.map(one -> one.getFileName().toString())
                        .filter(one -> one.endsWith(".class"))
                        .toList()) {
                    Class<?> type = Class.forName(name + "." + file.replace(".class", ""), false, null);
                    if ((Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type))
                            && (type.getModifiers() & (Modifier.PUBLIC | Modifier.ABSTRACT)) == Modifier.PUBLIC) {
                        classes.add(type);
                    }
                }
            }
        }
        return classes;
    }
}
