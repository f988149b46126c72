package dev.granule.page;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// A template with `{{name}}` slots. Slots are filled in one pass, so a value that looks like a slot is left alone.
/// Not thread-safe.
public final class HtmlPage {
    private static final Pattern SLOT = Pattern.compile("\\{\\{(\\w+)}}");

    private final String template;
    private final Map<String, String> values = new HashMap<>();

    HtmlPage(String template) {
        this.template = template;
    }

    /// Reads the template from a UTF-8 resource in the package of `owner`.
    public static HtmlPage fromResource(Class<?> owner, String name) {
        return new HtmlPage(read(owner, name));
    }

    /// Fills a slot that stands in element content or in a quoted attribute.
    public HtmlPage text(String slot, String text) {
        return markup(slot, escape(text));
    }

    /// Fills a slot that stands in a `script` element.
    public HtmlPage json(String slot, JsonText json) {
        return markup(slot, json.toString());
    }

    /// Fills a slot with a resource of our own, such as the page's script or style sheet.
    public HtmlPage resource(String slot, Class<?> owner, String name) {
        return markup(slot, read(owner, name));
    }

    /// Fills a slot verbatim. The caller has passed all of the users' text in it through [#escape].
    public HtmlPage markup(String slot, String html) {
        values.put(slot, html);
        return this;
    }

    /// The finished page.
    ///
    /// @throws IllegalStateException if a slot has no value
    public String render() {
        StringBuilder page = new StringBuilder();
        int done = 0;
        for (Matcher slot = SLOT.matcher(template); slot.find(); done = slot.end()) {
            String value = values.get(slot.group(1));
            if (value == null) {
                throw new IllegalStateException("no value for " + slot.group());
            }
            page.append(template, done, slot.start()).append(value);
        }
        return page.append(template, done, template.length()).toString();
    }

    /// Makes text safe as element content and in a quoted attribute.
    public static String escape(String text) {
        StringBuilder html = new StringBuilder(text.length());
        text.codePoints().forEach(point -> {
            switch (point) {
                case '&' -> html.append("&amp;");
                case '<' -> html.append("&lt;");
                case '>' -> html.append("&gt;");
                case '"' -> html.append("&quot;");
                case '\'' -> html.append("&#39;");
                // Half of a surrogate pair cannot be written as UTF-8.
                default -> html.appendCodePoint(Character.getType(point) == Character.SURROGATE ? 0xFFFD : point);
            }
        });
        return html.toString();
    }

    private static String read(Class<?> owner, String name) {
        try (InputStream in = owner.getResourceAsStream(name)) {
            if (in == null) {
                throw new IllegalStateException("resource " + name + " is missing beside " + owner.getName());
            }
            return new String(in.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
