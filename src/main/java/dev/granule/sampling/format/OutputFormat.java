package dev.granule.sampling.format;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/// Each format's file endings and writer. The exported `ProfileFormat` has constants of the same names.
public enum OutputFormat {
    PPROF,
    COLLAPSED,
    COLLAPSED_LIVE,
    HTML,
    JFR,
    TEXT;

    /// The format that a file's name asks for, in any letter case.
    public static OutputFormat forFile(Path file) {
        String name = ("." + file.getFileName()).toLowerCase(Locale.ROOT);
        int dot = name.lastIndexOf('.');
        return switch (dot == 0 ? "" : name.substring(dot + 1)) {
            case "collapsed", "folded" -> name.substring(0, dot).endsWith(".live") ? COLLAPSED_LIVE : COLLAPSED;
            case "html", "htm" -> HTML;
            case "jfr" -> JFR;
            case "txt" -> TEXT;
            default -> PPROF;
        };
    }

    /// Creates or replaces `file`, in the format that its name asks for.
    public static void write(ProfileData profile, Path file) throws IOException {
        try (OutputStream out = Files.newOutputStream(file)) {
            forFile(file).write(profile, out);
        }
    }

    /// Flushes `out`, and leaves it open.
    public void write(ProfileData profile, OutputStream out) throws IOException {
        OutputStream buffered = new BufferedOutputStream(out);
        switch (this) {
            case PPROF -> PprofWriter.write(profile, buffered);
            case COLLAPSED -> CollapsedWriter.write(profile, Site::allocatedBytes, buffered);
            case COLLAPSED_LIVE -> CollapsedWriter.write(profile, Site::liveBytes, buffered);
            case HTML -> FlameGraphWriter.write(profile, buffered);
            case JFR -> JfrWriter.write(profile, buffered);
            case TEXT -> TextWriter.write(profile, buffered);
        }
        buffered.flush();
    }
}
