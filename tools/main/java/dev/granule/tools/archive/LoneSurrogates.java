package dev.granule.tools.archive;

import java.io.IOException;
import java.io.Reader;
import java.nio.CharBuffer;
import java.util.HexFormat;

/// Replaces the JSON escape of half a surrogate pair by that character itself. Jackson refuses such an escape in a key,
/// although it takes it in a value, and takes the character in both.
final class LoneSurrogates extends Reader {
    private static final int ESCAPE_CHARS = 6;
    private static final int BUFFER_CHARS = 1 << 14;

    private final Reader in;
    private final char[] buffer = new char[BUFFER_CHARS];

    /// The unread characters are those from `start` to `end`. So many of them are to be passed on unseen.
    private int start;

    private int end;
    private int verbatim;

    LoneSurrogates(Reader in) {
        this.in = in;
    }

    @Override
    public int read(char[] target, int offset, int length) throws IOException {
        if (length > 0 && !has(1)) {
            return -1;
        }
        int count = 0;
        while (count < length && start < end) {
            if (verbatim > 0) {
                verbatim--;
            } else if (buffer[start] == '\\') {
                takeEscape();
            }
            target[offset + count++] = buffer[start++];
        }
        return count;
    }

    @Override
    public void close() throws IOException {
        in.close();
    }

    private void takeEscape() throws IOException {
        char unit = escapedAt(0);
        if (!Character.isSurrogate(unit)) {
            // The next character may be a second backslash.
            verbatim = 1;
        } else if (Character.isSurrogatePair(unit, escapedAt(ESCAPE_CHARS))) {
            verbatim = 2 * ESCAPE_CHARS - 1;
        } else {
            start += ESCAPE_CHARS - 1;
            buffer[start] = unit;
        }
    }

    /// The character that a Unicode escape so far ahead stands for, or 0 if there is none.
    private char escapedAt(int ahead) throws IOException {
        if (!has(ahead + ESCAPE_CHARS) || buffer[start + ahead] != '\\' || buffer[start + ahead + 1] != 'u') {
            return 0;
        }
        CharBuffer digits = CharBuffer.wrap(buffer, start + ahead + 2, 4);
        return digits.chars().allMatch(HexFormat::isHexDigit) ? (char) HexFormat.fromHexDigits(digits) : 0;
    }

    private boolean has(int count) throws IOException {
        while (end - start < count) {
            System.arraycopy(buffer, start, buffer, 0, end - start);
            end -= start;
            start = 0;
            int read = in.read(buffer, end, buffer.length - end);
            if (read < 0) {
                return false;
            }
            end += read;
        }
        return true;
    }
}
