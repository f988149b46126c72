package dev.granule.page;

import java.util.HexFormat;

/// Writes JSON that can stand inside a `script` element: it is all ASCII, and has no `<`, `>` or `&`.
///
/// Commas are put in for the caller, who keeps the brackets balanced. JavaScript reads integers exactly only up to
/// 2^53. Not thread-safe.
public final class JsonText {
    private final StringBuilder json = new StringBuilder();
    private boolean afterValue;

    public JsonText beginObject() {
        return open('{');
    }

    public JsonText endObject() {
        return close('}');
    }

    public JsonText beginArray() {
        return open('[');
    }

    public JsonText endArray() {
        return close(']');
    }

    /// Starts a member of an object; its value comes next.
    public JsonText name(String name) {
        value(name).json.append(':');
        afterValue = false;
        return this;
    }

    public JsonText value(String text) {
        next().append('"');
        for (int i = 0; i < text.length(); i++) {
            appendEscaped(text.charAt(i));
        }
        json.append('"');
        return this;
    }

    public JsonText value(long number) {
        next().append(number);
        return this;
    }

    /// Writes `null` for NaN and the infinities, which JSON lacks.
    public JsonText value(double number) {
        next().append(Double.isFinite(number) ? Double.toString(number) : "null");
        return this;
    }

    public JsonText value(boolean truth) {
        next().append(truth);
        return this;
    }

    @Override
    public String toString() {
        return json.toString();
    }

    private void appendEscaped(char c) {
        if (c == '"' || c == '\\') {
            json.append('\\').append(c);
        } else if (c < ' ' || c > '~' || c == '<' || c == '>' || c == '&') {
            json.append("\\u").append(HexFormat.of().toHexDigits(c));
        } else {
            json.append(c);
        }
    }

    private StringBuilder next() {
        if (afterValue) {
            json.append(',');
        }
        afterValue = true;
        return json;
    }

    private JsonText open(char bracket) {
        next().append(bracket);
        afterValue = false;
        return this;
    }

    private JsonText close(char bracket) {
        json.append(bracket);
        afterValue = true;
        return this;
    }
}
