package dev.granule.tools.trace;

/// A cursor on one line. Numbers are unsigned 64-bit values. What is not as expected is a [MalformedException].
final class LineScanner {
    private final String text;
    private final boolean ended;
    private int position;

    LineScanner(String text, boolean ended) {
        this.text = text;
        this.ended = ended;
    }

    String text() {
        return text;
    }

    /// Whether a line break came after the line.
    boolean isEnded() {
        return ended;
    }

    int position() {
        return position;
    }

    void moveTo(int position) {
        this.position = position;
    }

    boolean atEnd() {
        return position == text.length();
    }

    /// The next character, or NUL at the end.
    char peek() {
        return atEnd() ? 0 : text.charAt(position);
    }

    /// Consumes `literal` if it comes next.
    boolean take(String literal) {
        boolean found = text.startsWith(literal, position);
        position += found ? literal.length() : 0;
        return found;
    }

    /// Moves past the next `literal`, if there is one.
    boolean seek(String literal) {
        int found = text.indexOf(literal, position);
        position = found < 0 ? position : found + literal.length();
        return found >= 0;
    }

    /// Consumes letters, digits and underscores.
    String word() {
        int start = position;
        while (Character.isLetterOrDigit(peek()) || peek() == '_') {
            position++;
        }
        return text.substring(start, position);
    }

    void expect(String literal) {
        if (!take(literal)) {
            throw expected("'" + literal + "'");
        }
    }

    /// For a line that ends in a number, which a cut would silently change.
    void expectLineBreak() {
        if (!ended || !text.substring(position).isBlank()) {
            throw expected("the end of the line");
        }
    }

    /// A number in C's notation: hexadecimal after `0x`, and otherwise decimal.
    long number() {
        return take("0x") ? hex() : digits(10);
    }

    long hex() {
        return digits(16);
    }

    MalformedException expected(String what) {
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
