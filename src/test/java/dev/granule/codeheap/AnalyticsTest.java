package dev.granule.codeheap;

import static dev.granule.codeheap.AnalyticsFunction.ALL;
import static dev.granule.codeheap.AnalyticsFunction.FREE_SPACE;
import static dev.granule.codeheap.AnalyticsFunction.METHOD_AGE;
import static dev.granule.codeheap.AnalyticsFunction.METHOD_COUNT;
import static dev.granule.codeheap.AnalyticsFunction.METHOD_NAMES;
import static dev.granule.codeheap.AnalyticsFunction.METHOD_SPACE;
import static dev.granule.codeheap.AnalyticsFunction.USED_SPACE;
import static dev.granule.codeheap.BlockKind.ADAPTER;
import static dev.granule.codeheap.BlockKind.BLOB;
import static dev.granule.codeheap.BlockKind.STUB;
import static dev.granule.codeheap.BlockKind.TIER1_METHOD;
import static dev.granule.codeheap.BlockKind.TIER2_METHOD;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// Reports on small heaps that were worked out by hand. Lengths are in segments of 64 bytes.
@Tag("contract")
class AnalyticsTest {
    private final CodeHeap heap =
            CodeHeap.builder().name("test").capacity(1 << 20).build();
    private final List<Long> holes = new ArrayList<>();

    @AfterEach
    void close() {
        heap.close();
    }

    @Test
    void segmentGranulesShowEachBlocksType() throws IOException {
        method(TIER1_METHOD, 2, 1);
        hole(3);
        method(TIER2_METHOD, 1, 8);
        add(2, BlockInfo.of(STUB, ""));
        add(1, BlockInfo.of(ADAPTER, ""));
        add(1, BlockInfo.of(BLOB, ""));
        add(1, BlockInfo.NONE);
        for (BlockState state : BlockState.values()) {
            add(1, BlockInfo.of(TIER2_METHOD, "").withState(state));
        }
        CodeHeapSnapshot snapshot = snapshot(64);
        assertThat(mapLines(snapshot, METHOD_COUNT)).containsExactly("mm   MSSABDCMIX");
        assertThat(mapLines(snapshot, METHOD_SPACE)).containsExactly("mm   MSSABDCMIX");
        assertThat(mapLines(snapshot, METHOD_AGE).getFirst()).isEqualTo("88   0         ");
        assertThat(text(snapshot, METHOD_COUNT)).contains("m  tier 1 method").doesNotContain("Side by side");
        assertThat(text(snapshot, METHOD_NAMES)).containsPattern("\\(\\+0x00000180\\) +128  S stub .* \\(stub\\)");
    }

    /// Granules of 20 segments:
    ///
    /// ```text
    /// | tier 1: 5, free: 5, tier 2: 10 | the same tier 2: 1, free: 19 | free | 20 stubs | 11 stubs, free: 9 |
    /// data...
    /// ```
    @Test
    void mapsCountSpaceAndAgeByGranule() throws IOException {
        method(TIER1_METHOD, 5, 256);
        hole(5);
        method(TIER2_METHOD, 11, 240);
        hole(39);
        IntStream.range(0, 31).forEach(_ -> add(1, BlockInfo.of(STUB, "")));
        hole(9);
        add(20 * 251, BlockInfo.NONE);
        CodeHeapSnapshot snapshot = snapshot(20 * 64);

        assertThat(starts(snapshot, METHOD_COUNT, "All blocks", 6)).isEqualTo("21 *b1");
        assertThat(starts(snapshot, METHOD_COUNT, "Tier 2 methods", 6)).isEqualTo("11    ");
        assertThat(starts(snapshot, METHOD_COUNT, "Side by side", 23)).isEqualTo("1:1:   :1:   : :   : :*");
        assertThat(starts(snapshot, METHOD_SPACE, "All blocks", 6)).isEqualTo("70 *5*");
        assertThat(starts(snapshot, METHOD_SPACE, "Side by side", 11)).isEqualTo("2:5:   :0: ");
        assertThat(starts(snapshot, METHOD_AGE, "All methods", 6)).isEqualTo("04    ");
        assertThat(starts(snapshot, METHOD_AGE, "Side by side", 7)).isEqualTo("0:4  :4");
        assertThat(text(snapshot, METHOD_SPACE))
                .contains("0x%016x (+0x00028000) |****".formatted(snapshot.baseAddress() + 128 * 20 * 64));
    }

    @Test
    void everyKindAndStateReachesTheEngineUnderItsOwnName() {
        for (BlockKind kind : BlockKind.values()) {
            for (BlockState state : BlockState.values()) {
                BlockInfo info = new BlockInfo(kind, "name", "compiler", 7, state);
                assertThat(info.toLabel().kind().name()).isEqualTo(kind.name());
                assertThat(info.toLabel().state().name()).isEqualTo(state.name());
                assertThat(BlockInfo.of(info.toLabel())).isEqualTo(info);
            }
        }
    }

    @Test
    void freeSpaceJoinsHolesOnlyAcrossMethods() throws IOException {
        hole(2);
        method(TIER1_METHOD, 3, 1);
        method(TIER2_METHOD, 1, 2);
        hole(4);
        add(5, BlockInfo.of(STUB, ""));
        hole(6);
        method(TIER1_METHOD, 1, 3);
        CodeHeapSnapshot snapshot = snapshot(64);
        long base = snapshot.baseAddress();

        assertThat(snapshot.freeBlocks())
                .containsExactly(
                        new FreeBlock(base, 128, 256, 2),
                        new FreeBlock(base + 384, 256, 320, 1),
                        new FreeBlock(base + 960, 384, 0, 0));
        assertThat(snapshot.largestFreeBlocks(2))
                .extracting(FreeBlock::sizeBytes)
                .containsExactly(384L, 256L);
        assertThat(snapshot.largestPotentialBlocks(10)).containsExactly(new FreeBlock(base, 640, 256, 2));
        assertThat(text(snapshot, FREE_SPACE)).containsPattern("(?s)only methods.*\\(\\+0x00000000\\) +640 +256 +2\n");
    }

    @Test
    void usedSpaceListsTheFiftyLargest() throws IOException {
        IntStream.rangeClosed(1, 60).forEach(length -> method(TIER2_METHOD, length, length));
        List<String> rows = text(snapshot(64), USED_SPACE)
                .lines()
                .filter(line -> line.startsWith("0x"))
                .toList();
        assertThat(rows).hasSize(50);
        assertThat(rows.getFirst()).containsPattern(" 3840  tier 2 method +active +jit +60  method60$");
        assertThat(rows.getLast()).endsWith("method11");
    }

    @Test
    void reportsNeedASnapshotWhichOutlivesChangesUntilDiscardOrAll() throws IOException {
        CodeHeapAnalytics analytics = CodeHeapAnalytics.of(heap);
        long address = add(1, BlockInfo.of(BLOB, "first"));
        assertThat(run(analytics, "usedspace")).isEqualTo("There is no snapshot: run aggregate before UsedSpace.\n");
        assertThat(run(analytics, "AGGREGATE")).contains("64 bytes in 1 blocks");
        heap.freeAddress(address);
        assertThat(run(analytics, "methodNAMES")).contains("first");
        assertThat(run(analytics, "Discard")).contains("discarded");
        assertThat(run(analytics, "MethodNames")).contains("run aggregate");

        run(analytics, "aggregate");
        assertThat(run(analytics, "all")
                        .lines()
                        .filter(line -> line.startsWith("==="))
                        .map(line -> line.split("[ :]", -1)[1]))
                .containsExactly(
                        "aggregate",
                        "UsedSpace",
                        "FreeSpace",
                        "MethodCount",
                        "MethodSpace",
                        "MethodAge",
                        "MethodNames");
        assertThat(analytics.snapshots()).isEmpty();
        assertThatIllegalArgumentException()
                .isThrownBy(() -> run(analytics, "Used"))
                .withMessageContaining("UsedSpace");
    }

    @Test
    void printsWithoutTheLockAndKeepsANameOnItsLine() throws IOException {
        add(1, BlockInfo.of(BLOB, "a\n\u001b[0m%s"));
        StringWriter allocating = new StringWriter() {
            @Override
            public void write(int c) {
                heap.free(heap.allocate(8));
                super.write(c);
            }
        };
        CodeHeapAnalytics.of(heap).run(ALL, allocating);
        assertThat(allocating.toString()).contains("a__[0m%s\n");
    }

    private void method(BlockKind kind, int length, long compilationId) {
        add(length, BlockInfo.of(kind, "method" + compilationId).withCompilation("jit", compilationId));
    }

    private void hole(int length) {
        holes.add(add(length, BlockInfo.NONE));
    }

    private long add(int length, BlockInfo info) {
        return heap.allocateAddress(64L * length - 8, 1, info);
    }

    private CodeHeapSnapshot snapshot(long granularityBytes) {
        holes.forEach(heap::freeAddress);
        return heap.aggregate(granularityBytes);
    }

    private static String run(CodeHeapAnalytics analytics, String function) throws IOException {
        StringBuilder out = new StringBuilder();
        analytics.run(AnalyticsFunction.forName(function), out);
        return out.toString();
    }

    private static String text(CodeHeapSnapshot snapshot, AnalyticsFunction function) throws IOException {
        StringBuilder out = new StringBuilder();
        snapshot.print(function, out);
        return out.toString();
    }

    private static List<String> mapLines(CodeHeapSnapshot snapshot, AnalyticsFunction function) throws IOException {
        return text(snapshot, function)
                .lines()
                .filter(line -> line.endsWith("|"))
                .map(line -> line.split("\\|", -1)[1])
                .toList();
    }

    /// The first characters of the map with this title.
    private static String starts(CodeHeapSnapshot snapshot, AnalyticsFunction function, String title, int length)
            throws IOException {
        String text = text(snapshot, function);
        int start = text.indexOf('|', text.indexOf("\n" + title)) + 1;
        return text.substring(start, start + length);
    }
}
