package dev.granule.tools.compare;

import dev.granule.page.HtmlPage;
import dev.granule.page.JsonText;
import java.util.List;

/// A comparison as one self-contained page. Its script draws the tables and the charts from the data.
final class ComparePage {
    private ComparePage() {}

    static String render(Comparison comparison) {
        Sentences sentences = new Sentences(comparison);
        Figures figures = new Figures(comparison);
        JsonText text = new JsonText().beginObject();
        strings(text.name("summary"), sentences.summary());
        strings(text.name("warnings"), sentences.warnings());
        strings(text.name("verdict"), sentences.verdict());
        rows(text.name("cells"), figures.cells());
        rows(text.name("committed"), figures.committedCells());
        strings(text.name("notes"), sentences.notes());
        text.name("sizeCounts").beginArray();
        comparison.trace().sizeCounts().forEach(count -> text.value((long) count));
        return HtmlPage.fromResource(ComparePage.class, "compare.html")
                .text("title", sentences.title())
                .json("report", JsonReport.of(comparison))
                .json("text", text.endArray().endObject())
                .resource("script", ComparePage.class, "compare.js")
                .render();
    }

    private static void rows(JsonText json, List<List<String>> rows) {
        json.beginArray();
        rows.forEach(row -> strings(json, row));
        json.endArray();
    }

    private static void strings(JsonText json, List<String> strings) {
        json.beginArray();
        strings.forEach(json::value);
        json.endArray();
    }
}
