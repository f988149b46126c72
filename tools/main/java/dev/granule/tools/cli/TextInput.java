package dev.granule.tools.cli;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_32BE;
import static java.nio.charset.StandardCharsets.UTF_32LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// Text as users bring it: from a file or, for the path `-`, standard input; plain, gzip or zstd; in UTF-8, UTF-16 or
/// UTF-32, with or without a byte-order mark. All of that is told from the content.
///
/// Read it by lines or as a [Reader]. It streams, and each exception's message names the input. Not thread-safe.
public final class TextInput extends Reader {
    private static final int MAX_LINE_CHARS = 1 << 24;
    private static final char BYTE_ORDER_MARK = '\uFEFF';

    /// Stands for bad bytes in a document, so that their place can be told. No decoder yields half a pair
    /// otherwise.
    private static final char MALFORMED = Character.MAX_LOW_SURROGATE;

    private final boolean strict;
    private final String name;
    private final ByteSource source;
    private final Charset charset;
    private final Reader decoded;

    /// The unread characters are those from `start` to `end`.
    private char[] buffer = new char[1 << 16];

    private int start;
    private int end;
    private char lastChar = '\n';
    private long decodedLine = 1;
    private long decodedColumn;
    private long lineNumber;
    private boolean lineEnded = true;

    private TextInput(ByteSource source) throws IOException {
        boolean lenient = source.isLog();
        this.name = source.name();
        this.source = source;
        InputStream bytes = new BufferedInputStream(source);
        this.charset = detectCharset(bytes);
        this.strict = !lenient;
        this.decoded = new InputStreamReader(
                bytes,
                charset.newDecoder()
                        .onMalformedInput(CodingErrorAction.REPLACE)
                        .replaceWith(lenient ? "\uFFFD" : String.valueOf(MALFORMED)));
        if (fill() && buffer[start] == BYTE_ORDER_MARK) {
            start++;
        }
    }

    /// Opens a document, in which bytes that are not text, or compressed data that is cut off, are an error.
    public static TextInput open(Path path) throws IOException {
        return open(path, false);
    }

    /// Opens a log: bytes that are not text become U+FFFD, and compressed data may [stop early][#isCutOff].
    public static TextInput openLog(Path path) throws IOException {
        return open(path, true);
    }

    /// The text of bytes that are already open. Closing either closes both.
    public static TextInput of(ByteSource source) throws IOException {
        return new TextInput(source);
    }

    /// The path as the user gave it, or `standard input`.
    public String name() {
        return name;
    }

    /// The next line without its LF, CRLF or CR; null at the end.
    ///
    /// @throws BadInputException for a line of more than 16 Mi characters
    public @Nullable String readLine() throws IOException {
        int length = 0;
        while (true) {
            while (start + length < end && buffer[start + length] != '\n' && buffer[start + length] != '\r') {
                length++;
            }
            if (length > MAX_LINE_CHARS) {
                throw badInput(lineNumber + 1, "the line is longer than " + MAX_LINE_CHARS + " characters");
            }
            if (start + length < end || !fill()) {
                return start == end ? null : takeLine(length);
            }
        }
    }

    /// The number of the line that [#readLine] returned last, from 1.
    public long lineNumber() {
        return lineNumber;
    }

    /// False if the line that [#readLine] returned last ran into the end of the input.
    public boolean lineEnded() {
        return lineEnded;
    }

    /// Whether everything has been read, and the last line has no line break.
    public boolean endedInsideLine() throws IOException {
        return start == end && !fill() && lastChar != '\n' && lastChar != '\r';
    }

    /// Whether compressed data has stopped before its end mark.
    public boolean isCutOff() {
        return source.isCutOff();
    }

    /// Up to `count` of the next characters, without consuming them.
    public String peek(int count) throws IOException {
        boolean more = true;
        while (more && end - start < count) {
            more = fill();
        }
        return new String(buffer, start, Math.min(count, end - start));
    }

    /// How much has been read, from 0 to 1; NaN if the size is unknown.
    public double fractionRead() {
        return source.fractionRead();
    }

    /// An exception that blames the line that [#readLine] returned last.
    public BadInputException badInput(String cause) {
        return badInput(lineNumber, cause);
    }

    /// An exception with the message `name:line: cause`.
    public BadInputException badInput(long line, String cause) {
        return new BadInputException(name + ":" + line + ": " + cause);
    }

    @Override
    public int read(char[] target, int offset, int length) throws IOException {
        if (length > 0 && start == end && !fill()) {
            return -1;
        }
        int count = Math.min(length, end - start);
        System.arraycopy(buffer, start, target, offset, count);
        start += count;
        return count;
    }

    /// Closes the file. Standard input stays open.
    @Override
    public void close() throws IOException {
        decoded.close();
    }

    private static TextInput open(Path path, boolean lenient) throws IOException {
        ByteSource source = ByteSource.open(path, lenient);
        try {
            return new TextInput(source);
        } catch (IOException e) {
            source.close();
            throw e;
        }
    }

    /// With no mark, the zero bytes of a first character below U+0100 give the wider encodings away.
    private static Charset detectCharset(InputStream in) throws IOException {
        in.mark(Integer.BYTES);
        byte[] head = in.readNBytes(Integer.BYTES);
        in.reset();
        if (head.length == Integer.BYTES && head[0] == 0 && head[1] == 0) {
            return UTF_32BE;
        }
        if (head.length == Integer.BYTES && head[2] == 0 && head[3] == 0) {
            return UTF_32LE;
        }
        if (ByteSource.startsWith(in, 0xFE, 0xFF) || (head.length > 1 && head[0] == 0)) {
            return UTF_16BE;
        }
        return ByteSource.startsWith(in, 0xFF, 0xFE) || (head.length > 1 && head[1] == 0) ? UTF_16LE : UTF_8;
    }

    private String takeLine(int length) throws IOException {
        String line = new String(buffer, start, length);
        start += length;
        lineNumber++;
        lineEnded = start < end;
        if (lineEnded && buffer[start++] == '\r' && (start < end || fill()) && buffer[start] == '\n') {
            start++;
        }
        return line;
    }

    /// Adds to the unread characters, and returns false at the end of the input.
    private boolean fill() throws IOException {
        if (end == buffer.length) {
            int unread = end - start;
            buffer = Arrays.copyOfRange(buffer, start, start + Math.max(buffer.length, 2 * unread));
            start = 0;
            end = unread;
        }
        int count = decoded.read(buffer, end, buffer.length - end);
        if (count > 0) {
            for (int i = end; strict && i < end + count; i++) {
                requireWellFormed(buffer[i]);
            }
            end += count;
            lastChar = buffer[end - 1];
        }
        return count > 0;
    }

    private void requireWellFormed(char next) throws IOException {
        decodedColumn++;
        if (next == MALFORMED && !Character.isHighSurrogate(lastChar)) {
            throw new IOException("%s: line %d, column %d: is not valid %s text; save it as UTF-8"
                    .formatted(name, decodedLine, decodedColumn, charset));
        }
        if (next == '\n') {
            decodedLine++;
            decodedColumn = 0;
        }
        lastChar = next;
    }
}
