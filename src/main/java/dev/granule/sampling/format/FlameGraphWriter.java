package dev.granule.sampling.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.page.HtmlPage;
import dev.granule.page.JsonText;
import java.io.IOException;
import java.io.OutputStream;

/// Writes a page that carries a profile's sites and draws them as a flame graph.
///
/// ```text
/// {"sites": [{"path": [index into names, root first], "liveBytes": ..., ...}], "names": [...]}
/// ```
final class FlameGraphWriter {
    private FlameGraphWriter() {}

    static void write(ProfileData profile, OutputStream out) throws IOException {
        String page = HtmlPage.fromResource(FlameGraphWriter.class, "flame-graph.html")
                .text("summary", profile.toString())
                .json("profile", encode(profile))
                .resource("script", FlameGraphWriter.class, "flame-graph.js")
                .render();
        out.write(page.getBytes(UTF_8));
    }

    private static JsonText encode(ProfileData profile) {
        IdTable<String> names = new IdTable<>(0);
        JsonText json = new JsonText().beginObject().name("sites").beginArray();
        for (Site site : profile.sites()) {
            json.beginObject().name("path").beginArray();
            FrameNames.flamePath(site).forEach(name -> json.value(names.idOf(name)));
            json.endArray();
            json.name("liveBytes").value(site.liveBytes());
            json.name("liveBlocks").value(site.liveBlocks());
            json.name("allocatedBytes").value(site.allocatedBytes());
            json.name("allocatedBlocks").value(site.allocatedBlocks());
            json.endObject();
        }
        json.endArray().name("names").beginArray();
        names.values().forEach(json::value);
        return json.endArray().endObject();
    }
}
