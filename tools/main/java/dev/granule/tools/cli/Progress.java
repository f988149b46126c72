package dev.granule.tools.cli;

import java.io.Console;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/// A progress bar on one line of a terminal. Where standard error is not a terminal, it prints nothing.
///
/// Close it before printing anything else: that wipes the line. It can be updated again afterwards. Not thread-safe.
public final class Progress implements AutoCloseable {
    private static final int BAR_CHARS = 24;

    /// With the bar, this stays within 80 columns; a line that wraps cannot be redrawn.
    private static final int MAX_LABEL_CHARS = 46;

    private static final String WIPE_LINE = "\r\u001B[K";

    private final PrintWriter err;
    private final boolean visible;
    private String shown = "";

    Progress(PrintWriter err, boolean visible) {
        this.err = err;
        this.visible = visible;
    }

    /// A bar on `err`, which stands for the process's standard error.
    public static Progress on(PrintWriter err) {
        return new Progress(err, !"dumb".equals(System.getenv("TERM")) && isTerminal());
    }

    /// Shows `label` and a fraction from 0 to 1; for NaN, the label alone. It redraws only what has changed.
    public void update(String label, double fraction) {
        if (!visible) {
            return;
        }
        String text = label.substring(0, Math.min(label.length(), MAX_LABEL_CHARS));
        String line = (Double.isNaN(fraction) ? "" : bar(Math.clamp(fraction, 0, 1))) + text.replaceAll("\\p{Cc}", " ");
        if (!line.equals(shown)) {
            draw(line);
        }
    }

    @Override
    public void close() {
        if (!shown.isEmpty()) {
            draw("");
        }
    }

    private void draw(String line) {
        shown = line;
        err.print(WIPE_LINE + line);
        err.flush();
    }

    private static String bar(double fraction) {
        int filled = (int) (fraction * BAR_CHARS);
        return "[%s%s] %3d%% ".formatted("#".repeat(filled), "-".repeat(BAR_CHARS - filled), (int) (100 * fraction));
    }

    /// The console speaks only for standard input and output, which may be redirected while standard error is not.
    @SuppressWarnings("SystemConsoleNull") // Since JDK 25 it is null again where there is no terminal.
    private static boolean isTerminal() {
        try {
            String device = Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString();
            return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");
        } catch (IOException noProcFileSystem) {
            Console console = System.console();
            return console != null && console.isTerminal();
        }
    }
}
