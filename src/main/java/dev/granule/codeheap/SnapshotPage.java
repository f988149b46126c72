package dev.granule.codeheap;

import dev.granule.page.HtmlPage;
import dev.granule.page.JsonText;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/// Puts snapshots into the HTML page, as the data that `codeheap.js` draws.
final class SnapshotPage {
    private static final int NO_AGE = -1;

    private SnapshotPage() {}

    static String render(List<CodeHeapSnapshot> snapshots) {
        JsonText heaps = new JsonText().beginArray();
        snapshots.forEach(snapshot -> write(snapshot, heaps));
        return HtmlPage.fromResource(SnapshotPage.class, "codeheap.html")
                .resource("script", SnapshotPage.class, "codeheap.js")
                .json("heaps", heaps.endArray())
                .render();
    }

    private static void write(CodeHeapSnapshot snapshot, JsonText json) {
        json.beginObject();
        json.name("name").value(snapshot.name());
        // As text, like compilation ids, since JavaScript's numbers are exact only up to 2^53.
        json.name("base").value(Long.toUnsignedString(snapshot.baseAddress()));
        json.name("capacity").value(snapshot.capacityBytes());
        json.name("committed").value(snapshot.contents.committedBytes);
        json.name("segment").value(snapshot.segmentBytes());
        Map<BlockInfo, Integer> labels = writeBlocks(snapshot.contents, json.name("blocks"));
        json.name("labels").beginArray();
        labels.keySet().forEach(info -> writeLabel(info, snapshot.newestCompilationId(), json));
        json.endArray().endObject();
    }

    /// Three numbers for each used block: the free segments before it, its own segments, and the index of its
    /// label.
    private static Map<BlockInfo, Integer> writeBlocks(HeapContents contents, JsonText json) {
        Map<BlockInfo, Integer> labels = new LinkedHashMap<>();
        json.beginArray();
        for (int index = 0, end = 0; index < contents.blocks.size(); end = contents.blocks.end(index++)) {
            int label = labels.computeIfAbsent(contents.info(index), _ -> labels.size());
            json.value(contents.blocks.start(index) - end)
                    .value(contents.blocks.length(index))
                    .value(label);
        }
        json.endArray();
        return labels;
    }

    private static void writeLabel(BlockInfo info, long newestId, JsonText json) {
        boolean hasAge = info.kind().isMethod() && info.compilationId() != 0;
        json.beginArray()
                .value(Cells.words(info.kind()))
                .value(info.name())
                .value(info.compiler())
                .value(info.compilationId() == 0 ? "" : Long.toString(info.compilationId()))
                .value(Cells.words(info.state()))
                .value(hasAge ? Cells.ageClass(info.compilationId(), newestId) : NO_AGE)
                .endArray();
    }
}
