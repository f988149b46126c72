package dev.granule.codecache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.codecache.eviction.LogOperation;
import dev.granule.codeheap.AnalyticsFunction;
import dev.granule.codeheap.CodeHeapAnalytics;
import dev.granule.sampling.Sampler;
import dev.granule.sampling.TrackedBlock;
import dev.granule.testkit.NeedsCodeCache;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// The log, JFR, the sampler and the analytics.
@NeedsCodeCache
class ObservationTest {
    private final List<String> trace = new ArrayList<>();

    @Test
    void logsAllButTheDumpByDefault() {
        List<String> kept = logOneCycle(EvictionLog.builder().trace(trace::add));
        assertThat(kept).isEqualTo(trace).anyMatch(line -> line.matches("cycle 1 Details_Survivor outer .*: ON_STACK"));
        assertThat(operations(kept))
                .containsExactlyInAnyOrderElementsOf(Arrays.stream(LogOperation.values())
                        .map(operation -> operation.label)
                        .filter(label -> !label.matches("Dump|Stats_NoRoom|Stats_UncommitFailed"))
                        .toList());
    }

    @Test
    void theDumpIsTracedOnlyWhenIncludedAndNeverKept() {
        List<String> kept = logOneCycle(EvictionLog.builder()
                .include("Stats_.*|Dump")
                .exclude(".*Start")
                .trace(trace::add));
        assertThat(operations(kept)).containsExactly("Stats_Cycle");
        assertThat(operations(trace)).containsExactly("Dump", "Stats_Cycle");
        assertThat(trace)
                .anyMatch(line -> line.contains("before: baseline leaf at"))
                .noneMatch(line -> line.contains("after: baseline leaf at"))
                .anyMatch(line -> line.endsWith("after: baseline inner calls leaf at the trampoline"));
    }

    @Test
    void keepsOnlyTheLatestRecords() {
        assertThat(logOneCycle(EvictionLog.builder().recordLimit(2).trace(trace::add)))
                .isEqualTo(trace.subList(trace.size() - 2, trace.size()));
        assertThat(logOneCycle(EvictionLog.builder().recordLimit(0))).isEmpty();
    }

    @Test
    void aPatternThatMatchesNothingIsRefused() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> EvictionLog.builder().include("Stats_"))
                .withMessageContaining("Stats_Start");
    }

    @Test
    void aFailingTraceReachesTheCaller() {
        assertThatThrownBy(() -> logOneCycle(EvictionLog.builder().trace(line -> {
                    throw new ArithmeticException(line);
                })))
                .hasMessageStartingWith("cycle 1 Stats_Start");
    }

    @Test
    void eachCycleIsAJfrEvent(@TempDir Path folder) throws Exception {
        try (Recording recording = new Recording()) {
            recording.start();
            logOneCycle(EvictionLog.builder());
            recording.dump(folder.resolve("cycles.jfr"));
        }
        assertThat(RecordingFile.readAllEvents(folder.resolve("cycles.jfr")))
                .filteredOn(event -> event.getEventType().getName().equals("dev.granule.CodeEviction"))
                .singleElement()
                .satisfies(event -> {
                    assertThat(event.getString("cache")).isEqualTo("logged");
                    assertThat(event.getLong("survivorCount")).isEqualTo(2);
                    assertThat(event.getLong("evictedCount")).isEqualTo(1);
                    assertThat(event.getDuration()).isGreaterThan(event.getDuration("safepointTime"));
                });
    }

    @Test
    void theSamplerFollowsAllThreeRegions() {
        Map<String, TrackedBlock> latest = new HashMap<>();
        try (Sampler sampler = Sampler.acquire(sample -> latest.put(sample.owner(), sample.track()));
                CodeCache cache = CodeCache.builder()
                        .name("sampled")
                        .promotionThreshold(3)
                        .protections(Set.of(Protection.JUST_COMPILED))
                        .build()) {
            sampler.interval(0);
            sampler.enable();
            CodeMethod hot = cache.define("hot", Body.adding(1));
            assertThat(hot.call(hot.call(hot.call(0)))).isEqualTo(3);
            cache.define("cold", Body.adding(1)).compile();
            assertThat(latest).containsOnlyKeys("sampled boot", "sampled baseline", "sampled optimized");

            cache.evict();
            assertThat(latest.values()).as("after a move").allMatch(TrackedBlock::isLive);
            cache.evict();
            assertThat(latest.get("sampled baseline").isLive()).isFalse();
            assertThat(latest.get("sampled optimized").isLive()).isTrue();
        }
        assertThat(latest.values()).noneMatch(TrackedBlock::isLive);
    }

    @Test
    void theAnalyticsListAllThreeRegionsUntilTheCacheCloses() throws IOException {
        try (CodeCache cache =
                CodeCache.builder().name("listed").promotionThreshold(2).build()) {
            CodeMethod hot = cache.define("hot", Body.adding(1));
            hot.call(0);
            hot.call(0);
            cache.define("fresh", Body.adding(1)).compile();
            cache.evict();
            assertThat(listedBlocks())
                    .containsExactlyInAnyOrder(
                            "listed boot: stubs",
                            "listed boot: entry of hot",
                            "listed boot: entry of fresh",
                            "listed baseline B: fresh",
                            "listed optimized: hot");
        }
        assertThat(listedBlocks()).isEmpty();
    }

    private static List<String> listedBlocks() throws IOException {
        CodeHeapAnalytics analytics = CodeHeapAnalytics.ofAllHeaps();
        analytics.run(AnalyticsFunction.AGGREGATE, Writer.nullWriter());
        return analytics.snapshots().stream()
                .filter(snapshot -> snapshot.name().startsWith("listed "))
                .flatMap(snapshot -> snapshot.usedBlocks().stream()
                        .map(block -> snapshot.name() + ": " + block.info().name()))
                .toList();
    }

    /// `outer` calls `inner`, which calls `leaf` and then evicts with a pointer to itself in its frame.
    private static List<String> logOneCycle(EvictionLog.Builder log) {
        try (CodeCache cache = CodeCache.builder()
                .name("logged")
                .protections(Set.of())
                .evictionLog(log.build())
                .build()) {
            CodeMethod evict = cache.defineJava("evict", 0, _ -> cache.evict().cycle());
            CodeMethod leaf = cache.define("leaf", Body.adding(1));
            leaf.call(0);
            CodeMethod inner = cache.define(
                    "inner",
                    (_, _) -> new Body()
                            .hex("488d0500000000488945f8") // lea rax, [rip]; mov [rbp - 8], rax
                            .call(leaf)
                            .call(evict)
                            .end()
                            .builder()
                            .codePointerSlot(-8)
                            .build());
            cache.define("outer", Body.calling(inner, 0)).call(0);
            return cache.evictionLog();
        }
    }

    private static List<String> operations(List<String> records) {
        return records.stream().map(line -> line.split(" ", 4)[2]).distinct().toList();
    }
}
