package dev.granule.sampling;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.HeadlessBrowser;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlameGraphTest {
    @TempDir
    Path folder;

    @Test
    void drawsZoomsSearchesAndKeepsNamesAsText() throws IOException {
        String seen = HeadlessBrowser.evaluate(page(Profiles.example()), """
                const byId = id => document.getElementById(id);
                const find = text => [...byId('graph').children].find(frame => frame.textContent.includes(text));
                const share = text => Math.round(100 * find(text).offsetWidth / byId('graph').offsetWidth);
                const seen = [find('[cache]').textContent, share('[cache]'), find('[rows]') === undefined];
                find('(truncated)').click();
                seen.push(share('<img'), document.images.length, document.title);
                byId('reset').click();
                byId('search').value = 'cache.PUT';
                byId('search').dispatchEvent(new Event('input'));
                seen.push(byId('matched').textContent);
                byId('measure').value = 'allocatedBlocks';
                byId('measure').dispatchEvent(new Event('change'));
                seen.push(find('Row.<init>').textContent);
                return seen.join('|');
                """, folder);
        assertThat(seen.split("\\|", -1))
                .containsExactly(
                        "[cache] (2.9 KiB, 96.8 %)",
                        "97",
                        "true",
                        "100",
                        "0",
                        "Granule memory profile",
                        "Found: 3.0 KiB, 100.0 %",
                        "Row.<init> (500, 91.1 %)");
    }

    @Test
    void anEmptyProfileSaysSo() throws IOException {
        String script = "return document.getElementById('graph').textContent;";
        assertThat(HeadlessBrowser.evaluate(page(Profiles.of(List.of())), script, folder))
                .isEqualTo("No allocation was sampled.");
    }

    @Test
    void refersToNothingOutsideItself() throws IOException {
        assertThat(page(Profiles.of(List.of()))).doesNotContain("http", "src=", "@import", "url(");
    }

    private static String page(Profile profile) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        profile.write(out, ProfileFormat.HTML);
        return out.toString(UTF_8);
    }
}
