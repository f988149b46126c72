package dev.granule.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.arena.SpaceStats;
import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.CodeHeapStats;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.IntegrationExample;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GranuleMetricsTest {
    private static final int METERS_PER_POOL = 6;

    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final GranuleMetrics metrics = new GranuleMetrics();

    @BeforeEach
    void bind() {
        metrics.bindTo(registry);
    }

    @AfterEach
    void closingRemovesEveryMeter() {
        metrics.close();
        try (var _ = space("late").build()) {
            assertThat(registry.getMeters()).isEmpty();
        }
    }

    @Test
    void showsTheFiguresOfASpace() {
        try (ElasticSpace space = space("cache").commitLimit(8 << 20).build();
                ElasticArena arena = space.newConfinedArena()) {
            assertThatThrownBy(() -> arena.allocate(9 << 20)).isInstanceOf(MemoryLimitException.class);
            arena.allocate(10_000);
            try (ElasticArena other = space.newSharedArena()) {
                other.allocate(1 << 20);
            }
            SpaceStats stats = space.stats();
            assertThat(stats.retainedBytes()).isPositive();
            assertThat(figures("space", "cache"))
                    .containsExactly(
                            stats.reservedBytes(),
                            stats.committedBytes(),
                            10_000L,
                            stats.retainedBytes(),
                            8L << 20,
                            1L);
        }
        assertThat(meters("cache")).isEmpty();
    }

    @Test
    void showsTheFiguresOfACodeHeap() {
        try (CodeHeap heap = CodeHeap.builder()
                .name("jit")
                .capacity(16 << 20)
                .commitLimit(1 << 20)
                .purgeDelay(Duration.ofHours(1))
                .build()) {
            assertThatThrownBy(() -> heap.allocate(2 << 20)).isInstanceOf(MemoryLimitException.class);
            heap.allocate(1000);
            heap.free(heap.allocate(300_000));
            CodeHeapStats stats = heap.stats();
            assertThat(stats.retainedBytes()).isPositive();
            assertThat(figures("codeheap", "jit"))
                    .containsExactly(
                            16L << 20, stats.committedBytes(), stats.usedBytes(), stats.retainedBytes(), 1L << 20, 1L);
        }
        assertThat(meters("jit")).isEmpty();
    }

    @Test
    void findsWhatWasOpenBeforeAndAddsItsTags() {
        MeterRegistry late = new SimpleMeterRegistry();
        try (var _ = space("early").build();
                GranuleMetrics tagged = new GranuleMetrics(Tags.of("app", "shop"))) {
            tagged.bindTo(late);
            tagged.bindTo(late);
            assertThat(late.get("granule.memory.max")
                            .tags("id", "early", "app", "shop")
                            .gauge()
                            .value())
                    .isEqualTo(-1);
        }
    }

    @Test
    void metersAreShapedLikeTheJvmsOwn() {
        MeterRegistry jvm = new SimpleMeterRegistry();
        new JvmMemoryMetrics().bindTo(jvm);
        try (var _ = space("shape").build()) {
            for (String figure : List.of("used", "committed", "max")) {
                Meter.Id theirs = jvm.get("jvm.memory." + figure).meter().getId();
                Meter.Id ours = registry.get("granule.memory." + figure).meter().getId();
                assertThat(ours.getType()).isEqualTo(theirs.getType());
                assertThat(ours.getBaseUnit()).isEqualTo(theirs.getBaseUnit());
                assertThat(ours.getTags())
                        .map(Tag::getKey)
                        .isEqualTo(theirs.getTags().stream().map(Tag::getKey).toList());
            }
        }
    }

    @Test
    void spacesOfOneNameAreToldApart() {
        ElasticSpace first = space("twin").commitLimit(1 << 20).build();
        try (var _ = space("twin").commitLimit(2 << 20).build()) {
            first.close();
            try (var _ = space("twin").commitLimit(3 << 20).build()) {
                assertThat(gauge("max", "space", "twin")).isEqualTo(3 << 20);
                assertThat(gauge("max", "space", "twin#2")).isEqualTo(2 << 20);
            }
        }
    }

    @Test
    void aClosedSpaceStaysWhileItHoldsMemory() {
        ElasticSpace space = space("lingering").build();
        try (ElasticArena arena = space.newConfinedArena()) {
            arena.allocate(4096);
            space.close();
            assertThat(gauge("used", "space", "lingering")).isEqualTo(4096);
        }
        assertThat(meters("lingering")).isEmpty();
    }

    @Test
    void aHeapCountsInItsSpaceAndKeepsItListed() {
        ElasticSpace space = space("buffers").build();
        try (ElasticHeap heap = space.newHeap()) {
            heap.allocate(1 << 20);
            space.close();
            assertThat(gauge("used", "space", "buffers")).isEqualTo(1 << 20);
        }
        assertThat(meters("buffers")).isEmpty();
    }

    @Test
    void aDroppedSpaceIsCollectedAndLosesItsMeters() {
        assertThat(space("dropped").build().stats().usedBytes()).isZero();
        Eventually.holdsAfterCollection("the meters are gone", () -> {
            meters("dropped")
                    .forEach(meter -> meter.measure()
                            .forEach(figure -> assertThat(figure.getValue()).isNotNaN()));
            return meters("dropped").isEmpty();
        });
    }

    @Test
    void metersOutliveACollection() {
        try (var _ = space("kept").commitLimit(1 << 20).build()) {
            System.gc();
            assertThat(figures("space", "kept")).containsExactly(0L, 0L, 0L, 0L, 1L << 20, 0L);
        }
    }

    @Test
    void followsThreadsThatOpenAndCloseAtOnce() {
        IntStream.range(0, 400).parallel().forEach(i -> {
            try (var _ = space("busy" + i).build()) {
                assertThat(meters("busy" + i)).hasSize(METERS_PER_POOL);
            }
            assertThat(meters("busy" + i)).isEmpty();
        });
    }

    @Test
    void aRegistryThatThrowsDoesNotStopASpace() throws InterruptedException {
        RuntimeException failure = new IllegalArgumentException("rejected");
        registry.config().onMeterAdded(_ -> {
            throw failure;
        });
        List<Object> seen = new ArrayList<>();
        Thread.ofPlatform()
                .uncaughtExceptionHandler((_, thrown) -> seen.add(thrown))
                .start(() -> {
                    try (ElasticSpace space = space("unmetered").build()) {
                        seen.add(space.stats().usedBytes());
                    }
                })
                .join();
        assertThat(seen).containsExactly(failure, 0L);
    }

    @Test
    void theExampleInTheDocsRuns(@TempDir Path folder) throws IOException {
        assertThat(IntegrationExample.run("Micrometer", folder)).isEqualToIgnoringNewLines("4096.0");
    }

    private static ElasticSpace.Builder space(String name) {
        return ElasticSpace.builder().name(name).purgeDelay(Duration.ofHours(1));
    }

    private Collection<Meter> meters(String id) {
        return registry.getMeters().stream()
                .filter(meter -> id.equals(meter.getId().getTag("id")))
                .toList();
    }

    private long gauge(String figure, String area, String id) {
        return (long) registry.get("granule.memory." + figure)
                .tags("area", area, "id", id)
                .gauge()
                .value();
    }

    private List<Long> figures(String area, String id) {
        return List.of(
                gauge("reserved", area, id),
                gauge("committed", area, id),
                gauge("used", area, id),
                gauge("retained", area, id),
                gauge("max", area, id),
                (long) registry.get("granule.memory.refusals")
                        .tags("area", area, "id", id)
                        .functionCounter()
                        .count());
    }
}
