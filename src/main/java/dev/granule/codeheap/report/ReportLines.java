package dev.granule.codeheap.report;

import static dev.granule.text.Names.printable;

import dev.granule.codeheap.snapshot.Analysis;
import java.io.IOException;
import java.util.HexFormat;
import java.util.Locale;

/// Writes the lines of one heap's text report.
record ReportLines(Analysis snapshot, Appendable out) {
    private static final HexFormat HEX = HexFormat.of();

    void heading(String function) throws IOException {
        format(
                "=== %s: code heap \"%s\" ===",
                function, printable(snapshot.extent().name()));
    }

    /// Starts a part of a report.
    void title(String title) throws IOException {
        line("");
        line(title);
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be one more dependency.
    void format(String format, Object... arguments) throws IOException {
        line(String.format(Locale.ROOT, format, arguments));
    }

    void line(CharSequence text) throws IOException {
        out.append(text).append('\n');
    }

    /// An address and its offset from the heap's base, of the same width on every line.
    String place(long address) {
        String offset = HEX.toHexDigits(address - snapshot.extent().baseAddress());
        int digits = snapshot.spanBytes() > 1L << Integer.SIZE ? 10 : 8;
        return "0x" + HEX.toHexDigits(address) + " (+0x" + offset.substring(offset.length() - digits) + ")";
    }

    /// The column heading for [#place].
    String placeHeading() {
        return String.format("%-" + place(snapshot.extent().baseAddress()).length() + "s", "address            offset");
    }
}
