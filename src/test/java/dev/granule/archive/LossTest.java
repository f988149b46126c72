package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.EvictingQueue;
import com.google.common.collect.HashBasedTable;
import com.google.common.collect.HashBiMap;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableBiMap;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.ImmutableRangeSet;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSetMultimap;
import com.google.common.collect.ImmutableSortedMap;
import com.google.common.collect.ImmutableSortedMultiset;
import com.google.common.collect.ImmutableSortedSet;
import com.google.common.collect.ImmutableTable;
import com.google.common.collect.LinkedHashMultimap;
import com.google.common.collect.LinkedHashMultiset;
import com.google.common.collect.LinkedListMultimap;
import com.google.common.collect.MinMaxPriorityQueue;
import com.google.common.collect.Multimap;
import com.google.common.collect.MutableClassToInstanceMap;
import com.google.common.collect.Range;
import com.google.common.collect.TreeBasedTable;
import com.google.common.collect.TreeMultimap;
import com.google.common.collect.TreeMultiset;
import com.google.common.collect.TreeRangeSet;
import it.unimi.dsi.fastutil.ints.IntList;
import java.io.Externalizable;
import java.io.IOException;
import java.io.ObjectInput;
import java.io.ObjectOutput;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/// What cannot be kept is said when it is written, with its path and a remedy.
@SuppressWarnings({"serial", "UnusedVariable", "UnusedMethod", "NonApiType", "rawtypes", "IdentityHashMapUsage"})
class LossTest extends WithArchives {
    private static final ArchiveWriter STRICT =
            ArchiveWriter.builder().strict(true).build();

    record Holder(Object content) {}

    static final class OwnForm implements Serializable {
        transient int[] data = {4};

        private void writeObject(ObjectOutputStream out) throws IOException {
            out.defaultWriteObject();
            out.writeInt(data[0]);
        }
    }

    static final class Cached implements Serializable {
        String text = "kept";
        transient int hash;

        private synchronized void writeObject(ObjectOutputStream out) throws IOException {
            out.defaultWriteObject();
        }
    }

    public static final class External implements Externalizable {
        transient String state = "lost";

        @Override
        public void writeExternal(ObjectOutput out) {}

        @Override
        public void readExternal(ObjectInput in) {}
    }

    static final class Page extends ArrayList<String> {
        int total = 900;
    }

    enum Shortest implements Comparator<String> {
        FIRST;

        @Override
        public int compare(String one, String other) {
            return one.length() - other.length();
        }
    }

    static final class Parent {
        ImmutableList<Child> children;
    }

    record Child(Parent parent) {}

    @Test
    void stateThatOnlyASerialFormSavesIsRefused() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> written(new Holder(new OwnForm())))
                .withMessageContainingAll("root.content", "OwnForm.data", "writeObject", "ArchiveAdapter");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> written(new External()))
                .withMessageContaining("writeExternal");
    }

    @Test
    void aTransientFieldThatIsSetIsWarnedOfOnceForEachClass() throws IOException {
        List<Cached> two = List.of(new Cached(), new Cached());
        written(two);
        assertThat(warnings).isEmpty();

        two.forEach(one -> one.hash = 1);
        written(two);
        assertThat(warnings).singleElement().asString().contains("root[0]", "Cached.hash");
        assertThatIllegalArgumentException().isThrownBy(() -> STRICT.writeTo(newFile(), two));
    }

    @Test
    void readResolveIsCalled() throws IOException {
        assertThat(copyOf(ReleasedSamples.Singleton.INSTANCE)).isSameAs(ReleasedSamples.Singleton.INSTANCE);
    }

    @Test
    void aLambdaComparatorIsWarnedOfAndItsKeysKeepTheirOrder() throws IOException {
        Set<String> set = new TreeSet<>(Comparator.comparingInt(String::length).reversed());
        set.addAll(List.of("a", "ccc", "bb"));

        assertThat(copyOf(new Holder(set)).content()).hasToString("[ccc, bb, a]");
        assertThat(warnings).singleElement().asString().contains("root.content", "without this comparator", "lambda");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> STRICT.writeTo(newFile(), set))
                .withMessageContaining("lambda");
    }

    @Test
    void aClassThatNoDeclaredTypeReachesIsWarnedOfOnBothSides() throws IOException {
        Set<String> set = new TreeSet<>(Shortest.FIRST);
        set.addAll(List.of("bb", "c"));
        Archive archive = archiveOf(new Holder(List.of(set, new Page())));
        assertThat(warnings).hasSize(2).allMatch(warning -> warning.contains("Builder.assumeAllowed"));

        assertThat(archive.materialize(Holder.class).content()).hasToString("[[c, bb], []]");
        assertThat(warnings).hasSize(4);
        assertThatThrownBy(() -> Materializer.builder().strict(true).build().materialize(archive.root(), Holder.class))
                .hasMessageContaining("root.content[0]", "Shortest");

        Materializer allowing =
                Materializer.builder().allow(Shortest.class, Page.class).build();
        List<?> copy =
                (List<?>) allowing.materialize(archive.root(), Holder.class).content();
        assertThat(((SortedSet<?>) copy.get(0)).comparator()).isSameAs(Shortest.FIRST);
        assertThat(((Page) copy.get(1)).total).isEqualTo(900);
    }

    @Test
    void viewsInnerClassesAndEqualIdentityKeysAreWarnedOf() throws IOException {
        Map<Object, Object> byIdentity = new IdentityHashMap<>(Map.of("a", 1));
        byIdentity.put("A".toLowerCase(Locale.ROOT), 2);
        class Inner extends ArrayList<String> {}

        written(List.of(new HashMap<>().keySet(), new Inner(), byIdentity));

        assertThat(warnings).hasSize(3);
        assertThat(String.join("\n", warnings)).contains("ordinary copy", "inner class", "equal strings");
    }

    @Test
    void aWrapperThatHidesWhatItsCollectionDoesIsWarnedOf() throws IOException {
        ImmutableSortedMap<String, Integer> anyCase =
                ImmutableSortedMap.copyOf(Map.of("a", 1), String.CASE_INSENSITIVE_ORDER);
        for (Object wrapper : List.of(
                Collections.unmodifiableMap(anyCase),
                Collections.unmodifiableSet(ImmutableSortedSet.copyOf(anyCase.comparator(), List.of("a", "b"))),
                Collections.unmodifiableCollection(anyCase.keySet()),
                Collections.synchronizedSet(EnumSet.of(Shortest.FIRST)),
                Collections.synchronizedList(List.of()))) {
            warnings.clear();
            written(new Holder(wrapper));
            assertThat(warnings).singleElement().asString().contains("root.content", "that it wraps");
            assertThatIllegalArgumentException().isThrownBy(() -> STRICT.writeTo(newFile(), wrapper));
        }

        warnings.clear();
        written(Collections.unmodifiableList(List.of("a")));
        Map<?, ?> sorted = (Map<?, ?>)
                copyOf(new Holder(Collections.unmodifiableSortedMap(anyCase))).content();
        assertThat(sorted.get("A")).isEqualTo(1);
        assertThat(warnings).isEmpty();
    }

    @Test
    void noCollectionOfGuavasIsLostWithoutAWord() throws IOException {
        ImmutableSetMultimap<String, Integer> pairs = ImmutableSetMultimap.of("a", 1, "a", 2);
        ImmutableTable<String, String, Integer> table = ImmutableTable.of("row", "column", 1);
        List<String> words = List.of("a", "b", "b");
        TreeBasedTable<String, String, Integer> sortedTable = TreeBasedTable.create();
        sortedTable.putAll(table);
        List<Object> all = List.of(
                ImmutableList.copyOf(words),
                ImmutableSet.copyOf(words),
                ImmutableSortedSet.copyOf(words),
                ImmutableMap.of("a", 1, "b", 2),
                ImmutableSortedMap.of("a", 1),
                ImmutableBiMap.of("a", 1),
                ImmutableMultiset.copyOf(words),
                ImmutableSortedMultiset.copyOf(words),
                HashBiMap.create(Map.of("a", 1)),
                HashMultiset.create(words),
                LinkedHashMultiset.create(words),
                TreeMultiset.create(words),
                ConcurrentHashMultiset.create(words),
                MinMaxPriorityQueue.create(words),
                EvictingQueue.create(2),
                MutableClassToInstanceMap.create(),
                pairs,
                ImmutableListMultimap.copyOf(pairs),
                ArrayListMultimap.create(pairs),
                HashMultimap.create(pairs),
                LinkedHashMultimap.create(pairs),
                LinkedListMultimap.create(pairs),
                TreeMultimap.create(pairs),
                table,
                HashBasedTable.create(table),
                sortedTable,
                ImmutableRangeSet.of(Range.closed(1, 2)),
                TreeRangeSet.create(List.of(Range.closed(1, 2))));

        for (Object original : all) {
            warnings.clear();
            try {
                ArchiveValue stored = archiveOf(original).root();
                if (warnings.isEmpty()) {
                    assertMaterializesOrSaysWhyNot(stored, original);
                } else if (original instanceof Collection<?> elements) {
                    assertThat(stored.size()).isEqualTo(elements.size());
                }
                assertThat(original).isNotInstanceOf(Multimap.class);
            } catch (IllegalArgumentException refusal) {
                assertThat(refusal).hasMessageContaining("ArchiveAdapter");
                assertThat(original).isNotInstanceOfAny(Collection.class, Map.class);
            }
        }
    }

    @Test
    void fieldsOfImmutableTypesMaterialize() throws IOException {
        record Fields(
                ImmutableList<String> list, ImmutableSortedSet<String> sorted, ImmutableMap<String, Integer> map) {}
        Fields original = new Fields(
                ImmutableList.of("a"),
                ImmutableSortedSet.<String>reverseOrder().add("a", "b").build(),
                ImmutableMap.of("k", 1));

        assertThat(copyOf(original)).isEqualTo(original).hasToString(original.toString());
        assertThat(warnings).hasSize(3);
    }

    @Test
    void anAdapterRebuildsACollectionThatWasWrittenWithoutIt() throws IOException {
        record Ids(IntList ids) {}
        Archive archive = archiveOf(new Ids(IntList.of(1, 2)));
        ArchiveAdapter adapter = ArchiveAdapter.ofCollection(
                IntList.class,
                all -> IntList.of(all.stream().mapToInt(one -> (Integer) one).toArray()));

        assertThat(warnings).singleElement().asString().contains("root.ids", "may not materialize", "ofCollection");
        assertThatThrownBy(() -> archive.materialize(Ids.class))
                .hasMessageContaining("root.ids", "IntList", "ofCollection");
        assertThat(Materializer.builder().adapter(adapter).build().materialize(archive.root(), Ids.class))
                .isEqualTo(new Ids(IntList.of(1, 2)));
    }

    @Test
    void anAdaptedCollectionCanBeOnACycle() throws IOException {
        Parent parent = new Parent();
        parent.children = ImmutableList.of(new Child(parent), new Child(parent));
        ArchiveAdapter adapter = ArchiveAdapter.ofCollection(ImmutableList.class, ImmutableList::copyOf);

        Archive adapted = archiveOf(ArchiveWriter.builder().adapter(adapter).strict(true), parent);
        for (Parent copy : List.of(
                copyOf(parent),
                Materializer.builder().adapter(adapter).build().materialize(adapted.root(), Parent.class))) {
            assertThat(copy.children)
                    .hasSize(2)
                    .allMatch(child -> child.parent().equals(copy));
        }
    }

    @Test
    void oneAdapterCoversAHierarchy() throws IOException {
        record Index(ArrayListMultimap<String, Integer> list, HashMultimap<String, Integer> set) {}
        ImmutableListMultimap<String, Integer> pairs = ImmutableListMultimap.of("a", 1, "a", 1, "b", 2);
        Index original = new Index(ArrayListMultimap.create(pairs), HashMultimap.create(pairs));
        ArchiveAdapter adapter = ArchiveAdapter.ofHierarchy(
                Multimap.class,
                List.class,
                map -> ((Multimap<?, ?>) map)
                        .entries().stream()
                                .map(pair -> List.of(pair.getKey(), pair.getValue()))
                                .toList(),
                (declared, stored) -> {
                    Multimap<Object, Object> map =
                            declared.equals(HashMultimap.class) ? HashMultimap.create() : ArrayListMultimap.create();
                    ((List<?>) stored).forEach(pair -> map.put(((List<?>) pair).get(0), ((List<?>) pair).get(1)));
                    return map;
                });

        Archive archive = archiveOf(ArchiveWriter.builder().adapter(adapter).strict(true), original);

        assertThat(Materializer.builder().adapter(adapter).build().materialize(archive.root(), Index.class))
                .isEqualTo(original);
    }

    @Test
    void aUsersAdapterWinsOverABuiltInTypeAndDoesNotMisreadIt() throws IOException {
        ArchiveWriter.Builder writer = ArchiveWriter.builder();
        Materializer.Builder reader = Materializer.builder();
        ReleasedSamples.ADAPTERS.forEach(writer::adapter);
        ReleasedSamples.ADAPTERS.forEach(reader::adapter);
        ReleasedSamples.Adapted original = ReleasedSamples.adapted();

        assertThat(archiveOf(writer, original).root().get("date").asLong()).isEqualTo(86_400);
        assertThat(reader.build().materialize(archiveOf(original).root(), ReleasedSamples.Adapted.class))
                .hasToString(original.toString());
    }

    private static void assertMaterializesOrSaysWhyNot(ArchiveValue stored, Object original) {
        try {
            assertThat(stored.materialize(original.getClass())).isEqualTo(original);
        } catch (ArchiveMismatchException e) {
            assertThat(e).hasMessageContaining("Materializer.Builder.allow");
        }
    }
}
