package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.testing.ListTestSuiteBuilder;
import com.google.common.collect.testing.MapTestSuiteBuilder;
import com.google.common.collect.testing.NavigableMapTestSuiteBuilder;
import com.google.common.collect.testing.NavigableSetTestSuiteBuilder;
import com.google.common.collect.testing.SetTestSuiteBuilder;
import com.google.common.collect.testing.TestStringListGenerator;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.TestStringSetGenerator;
import com.google.common.collect.testing.TestStringSortedMapGenerator;
import com.google.common.collect.testing.TestStringSortedSetGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.MapFeature;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import junit.framework.TestResult;
import junit.framework.TestSuite;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// Runs Guava's test suites for the collection interfaces on the lazy collections.
class ViewContractTest extends WithArchives {
    /// The suites ask for the same few collections thousands of times.
    private final Map<String, ArchiveValue> written = new HashMap<>();

    private interface Holder {
        NavigableSet<String> set();
    }

    @Test
    void list() {
        assertPasses(ListTestSuiteBuilder.using(new TestStringListGenerator() {
                    @Override
                    protected List<String> create(String[] elements) {
                        return stored(Arrays.asList(elements)).viewList(String.class);
                    }
                })
                .named("list")
                .withFeatures(CollectionSize.ANY, CollectionFeature.ALLOWS_NULL_VALUES)
                .createTestSuite());
    }

    @Test
    void set() {
        assertPasses(SetTestSuiteBuilder.using(new TestStringSetGenerator() {
                    @Override
                    protected Set<String> create(String[] elements) {
                        return stored(new LinkedHashSet<>(Arrays.asList(elements)))
                                .viewSet(String.class);
                    }
                })
                .named("set")
                .withFeatures(CollectionSize.ANY, CollectionFeature.ALLOWS_NULL_VALUES, CollectionFeature.KNOWN_ORDER)
                .createTestSuite());
    }

    @Test
    void map() {
        assertPasses(MapTestSuiteBuilder.using(new TestStringMapGenerator() {
                    @Override
                    protected Map<String, String> create(Map.Entry<String, String>[] entries) {
                        return stored(filled(new LinkedHashMap<>(), entries)).viewMap(String.class, String.class);
                    }
                })
                .named("map")
                .withFeatures(
                        CollectionSize.ANY,
                        CollectionFeature.KNOWN_ORDER,
                        MapFeature.ALLOWS_NULL_KEYS,
                        MapFeature.ALLOWS_NULL_VALUES,
                        MapFeature.ALLOWS_ANY_NULL_QUERIES)
                .createTestSuite());
    }

    @Test
    void sortedSet() {
        assertPasses(NavigableSetTestSuiteBuilder.using(new TestStringSortedSetGenerator() {
                    @Override
                    protected SortedSet<String> create(String[] elements) {
                        return stored(Map.of("set", new TreeSet<>(Arrays.asList(elements))))
                                .view(Holder.class)
                                .set();
                    }
                })
                .named("sorted set")
                .withFeatures(CollectionSize.ANY, CollectionFeature.KNOWN_ORDER)
                .createTestSuite());
    }

    @Test
    @Tag("long")
    void sortedMap() {
        assertPasses(NavigableMapTestSuiteBuilder.using(new TestStringSortedMapGenerator() {
                    @Override
                    protected SortedMap<String, String> create(Map.Entry<String, String>[] entries) {
                        return stored(filled(new TreeMap<>(), entries)).viewSortedMap(String.class, String.class);
                    }
                })
                .named("sorted map")
                .withFeatures(CollectionSize.ANY, CollectionFeature.KNOWN_ORDER, MapFeature.ALLOWS_NULL_VALUES)
                .createTestSuite());
    }

    private static Map<String, String> filled(Map<String, String> map, Map.Entry<String, String>[] entries) {
        Stream.of(entries).forEach(entry -> map.put(entry.getKey(), entry.getValue()));
        return map;
    }

    private ArchiveValue stored(Object collection) {
        return written.computeIfAbsent(collection.toString(), _ -> {
            try {
                return archiveOf(collection).root();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }

    private static void assertPasses(TestSuite suite) {
        TestResult result = new TestResult();
        suite.run(result);

        assertThat(result.runCount()).isGreaterThan(100);
        assertThat(Stream.concat(
                                Collections.list(result.failures()).stream(),
                                Collections.list(result.errors()).stream())
                        .limit(5))
                .isEmpty();
    }
}
