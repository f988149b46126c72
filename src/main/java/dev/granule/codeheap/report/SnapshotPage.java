package dev.granule.codeheap.report;

import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.HeapContents;
import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.page.HtmlPage;
import dev.granule.page.JsonText;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/// Puts snapshots into the HTML page, as the data that `codeheap.js` draws.
public final class SnapshotPage {
    private static final int UNKNOWN = -1;

    private SnapshotPage() {}

    public static String render(List<Analysis> snapshots) {
        JsonText heaps = new JsonText().beginArray();
        snapshots.forEach(snapshot -> write(snapshot, heaps));
        return HtmlPage.fromResource(SnapshotPage.class, "codeheap.html")
                .resource("script", SnapshotPage.class, "codeheap.js")
                .json("heaps", heaps.endArray())
                .render();
    }

    private static void write(Analysis snapshot, JsonText json) {
        json.beginObject();
        json.name("name").value(snapshot.extent().name());
        // As text, like compilation ids, since JavaScript's numbers are exact only up to 2^53.
        json.name("base").value(Long.toUnsignedString(snapshot.extent().baseAddress()));
        json.name("capacity").value(snapshot.extent().capacityBytes());
        HeapTotals totals = snapshot.contents.totals;
        json.name("committed").value(totals == null ? UNKNOWN : totals.committedBytes());
        json.name("retained").value(totals == null ? UNKNOWN : totals.retainedBytes());
        json.name("refaulted").value(totals == null ? UNKNOWN : totals.refaultedBytes());
        json.name("segment").value(snapshot.extent().segmentBytes());
        Map<BlockLabel, Integer> labels = writeBlocks(snapshot.contents, json.name("blocks"));
        json.name("labels").beginArray();
        labels.keySet().forEach(label -> writeLabel(label, snapshot.contents.newestCompilationId, json));
        json.endArray().endObject();
    }

    /// Three numbers for each used block: the free segments before it, its own segments, and the index of its
    /// label.
    private static Map<BlockLabel, Integer> writeBlocks(HeapContents contents, JsonText json) {
        Map<BlockLabel, Integer> labels = new LinkedHashMap<>();
        json.beginArray();
        for (int index = 0, end = 0; index < contents.blocks.size(); end = contents.blocks.end(index++)) {
            int label = labels.computeIfAbsent(contents.label(index), _ -> labels.size());
            json.value(contents.blocks.start(index) - end)
                    .value(contents.blocks.length(index))
                    .value(label);
        }
        json.endArray();
        return labels;
    }

    private static void writeLabel(BlockLabel label, long newestId, JsonText json) {
        boolean hasAge = label.kind().isMethod() && label.compilationId() != 0;
        json.beginArray()
                .value(label.kind().words)
                .value(label.name())
                .value(label.compiler())
                .value(label.compilationId() == 0 ? "" : Long.toString(label.compilationId()))
                .value(label.state().words)
                .value(hasAge ? MapSymbols.ageClass(label.compilationId(), newestId) : UNKNOWN)
                .endArray();
    }
}
