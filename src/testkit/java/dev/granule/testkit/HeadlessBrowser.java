package dev.granule.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// Opens a page in headless Chromium, which can resolve no host name. Each call starts a browser, so ask for much at
/// once. The test is skipped where Chromium is missing, except in CI.
public final class HeadlessBrowser {
    private static final Pattern ANSWER = Pattern.compile("data-probe=\"(ok|failed):([A-Za-z0-9+/=]*)\"");

    /// Goes in front of the page's own scripts, so that it sees their errors.
    private static final String PROBE = """
            <script>
            {
              const errors = [];
              const answer = (status, text) => document.documentElement.dataset.probe = status + ':' +
                  btoa(Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte)).join(''));
              addEventListener('error', event => errors.push(event.message || 'a resource did not load'), true);
              addEventListener('load', () => {
                try {
                  const result = String((() => { SCRIPT })());
                  errors.length ? answer('failed', errors.join('; ')) : answer('ok', result);
                } catch (error) {
                  answer('failed', errors.concat(error).join('; '));
                }
              });
            }
            </script>
            """;

    private HeadlessBrowser() {}

    /// Loads the page, runs `script` as the body of a function, and returns its result as a string. Fails if the
    /// script or the page throws. The window is 1280 by 900 pixels. Scratch files go in `folder`.
    public static String evaluate(String html, String script, Path folder) {
        assertThat(html).contains("<head>");
        String probe = PROBE.replace("SCRIPT", script.replace("</", "<\\/"));
        String dom = open(html.replaceFirst("<head>", Matcher.quoteReplacement("<head>" + probe)), folder);
        Matcher answer = ANSWER.matcher(dom);
        assertThat(answer.find()).as("the probe ran").isTrue();
        String text = new String(Base64.getDecoder().decode(answer.group(2)), UTF_8);
        assertThat(answer.group(1)).as("errors in the page: %s", text).isEqualTo("ok");
        return text;
    }

    private static String open(String html, Path folder) {
        String chromium = ExternalTool.require("chromium");
        try {
            // The mark settles the encoding, as the probe may push the page's own declaration out of reach.
            Path page = Files.writeString(Files.createTempFile(folder, "page", ".html"), "\uFEFF" + html);
            return Outcome.of(
                            chromium,
                            "--headless",
                            // Chromium's sandbox needs privileges that containers lack, and the page is our own.
                            "--no-sandbox",
                            "--disable-gpu",
                            "--disable-dev-shm-usage",
                            "--disable-background-networking",
                            "--host-resolver-rules=MAP * ~NOTFOUND",
                            "--window-size=1280,900",
                            "--user-data-dir=" + Files.createTempDirectory(folder, "profile"),
                            "--dump-dom",
                            page.toUri().toString())
                    .successfulOut();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
