package dev.granule.page;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.HeadlessBrowser;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HtmlPageTest {
    @Test
    void aBrowserReadsBackTheTextThatWentIn(@TempDir Path folder) {
        String text = "</script><!--<script> <init> &amp; \"'\\ $1 {{data}} é😀\u2028";
        String html = new HtmlPage("""
                <!doctype html><html><head></head><body><p title="{{text}}">{{text}}</p>
                <script>const data = {{data}};</script></body></html>
                """)
                .text("text", text)
                .json("data", new JsonText().value(text))
                .render();

        String seen = HeadlessBrowser.evaluate(
                html, "const p = document.querySelector('p'); return [p.title, p.textContent, data].join('|')", folder);

        assertThat(seen).isEqualTo(String.join("|", text, text, text));
    }

    @Test
    void jsonHasCommasBetweenValuesOnly() {
        JsonText json = new JsonText().beginObject();
        json.name("a").beginArray().value(1).value(0.5).value(Double.NaN).beginArray();
        json.endArray().endArray().name("b").value(true).name("c").value("<\n").endObject();

        assertThat(json).hasToString("{\"a\":[1,0.5,null,[]],\"b\":true,\"c\":\"\\u003c\\u000a\"}");
    }

    @Test
    void halfASurrogatePairIsReplaced() {
        assertThat(HtmlPage.escape("a\uD800b")).isEqualTo("a\uFFFDb");
    }

    @Test
    void anEmptySlotIsNamed() {
        assertThatIllegalStateException()
                .isThrownBy(new HtmlPage("{{title}}")::render)
                .withMessageContaining("{{title}}");
    }
}
