package dev.granule.tools.trace.logs;

import dev.granule.tools.trace.events.MalformedException;

/// A cursor on one line. Numbers are unsigned 64-bit values. What is not as expected is a [MalformedException].
public final class LineScanner {
    private final String text;
    private final boolean ended;
    private int position;

    public LineScanner(String text, boolean ended) {
        this.text = text;
        this.ended = ended;
    }

    public String text() {
        return text;
    }

    /// Whether a line break came after the line.
    public boolean isEnded() {
        return ended;
    }

    /// What has not been consumed.
    public String rest() {
        return text.substring(position);
    }

    public int position() {
        return position;
    }

    public void moveTo(int position) {
        this.position = position;
    }

    public boolean atEnd() {
        return position == text.length();
    }

    /// The next character, or NUL at the end.
    public char peek() {
        return atEnd() ? 0 : text.charAt(position);
    }

    /// Consumes `literal` if it comes next.
    public boolean take(String literal) {
        boolean found = text.startsWith(literal, position);
        position += found ? literal.length() : 0;
        return found;
    }

    /// Moves past the next `literal`, if there is one.
    public boolean seek(String literal) {
        int found = text.indexOf(literal, position);
        position = found < 0 ? position : found + literal.length();
        return found >= 0;
    }

    /// Consumes letters, digits and underscores.
    public String word() {
        int start = position;
        while (Character.isLetterOrDigit(peek()) || peek() == '_') {
            position++;
        }
        return text.substring(start, position);
    }

    public void expect(String literal) {
        if (!take(literal)) {
            throw expected("'" + literal + "'");
        }
    }

    /// For a line that ends in a number, which a cut would silently change.
    public void expectLineBreak() {
        if (!ended || !text.substring(position).isBlank()) {
            throw expected("the end of the line");
        }
    }

    /// A number in C's notation: hexadecimal after `0x`, and otherwise decimal.
    public long number() {
        return take("0x") ? hex() : digits(10);
    }

    public long hex() {
        return digits(16);
    }

    public MalformedException expected(String what) {
        return MalformedException.expected(what, text.substring(position));
    }

    private long digits(int radix) {
        int end = position;
        while (end < text.length() && Character.digit(text.charAt(end), radix) >= 0) {
            end++;
        }
        try {
            long value = Long.parseUnsignedLong(text, position, end, radix);
            position = end;
            return value;
        } catch (NumberFormatException e) {
            throw expected(radix == 16 ? "a hexadecimal number" : "a number");
        }
    }
}
