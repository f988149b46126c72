package dev.granule.tools.trace.valgrind;

import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.logs.Launchers;
import dev.granule.tools.trace.logs.LineScanner;
import java.nio.file.Path;
import java.util.Optional;

/// Follows what valgrind says of the run, to tell whether the log is of the whole of the program that was meant.
final class ValgrindRun {
    private static final String EACH_PROCESS =
            "record with --trace-children=yes --log-file=app.%p.log, and pick the program's own log";

    private final Path file;
    private String command = "";
    private long parent = -1;
    private boolean summarized;
    private boolean overwritten;

    ValgrindRun(Path file) {
        this.file = file;
    }

    /// Takes a line of the first process's reports, from after its prefix. Returns whether a new program starts.
    boolean report(String text) {
        LineScanner line = new LineScanner(text, true);
        if (line.take(" Command: ")) {
            command = line.rest();
            summarized = false;
            return true;
        }
        if (line.take(" Parent PID: ") && Character.isDigit(line.peek())) {
            parent = line.number();
        }
        summarized |= line.take(" HEAP SUMMARY") || line.take(" ERROR SUMMARY");
        return false;
    }

    /// Notes that another process has written. A child that valgrind follows opens the log anew and writes from its
    /// start, so the first process in the log is then younger than those that go on writing at their old offsets.
    void otherProcess(long process, long firstProcess) {
        // Process ids wrap around, so a far smaller one may be younger.
        overwritten |= parent >= 0 && (process == parent || (process < firstProcess && process > firstProcess / 2));
    }

    boolean isOverwritten() {
        return overwritten;
    }

    void end(TraceBuilder builder) {
        builder.command(command);
        Optional<String> launcher = Launchers.doubt(command, file);
        if (overwritten) {
            builder.warn("valgrind overwrote this log: each process that it followed opened the same file, so calls are"
                    + " lost; " + EACH_PROCESS);
        } else if (launcher.isPresent()) {
            builder.warn(launcher.get() + "; run valgrind on the program itself, or " + EACH_PROCESS);
        } else if (!command.isEmpty() && !summarized) {
            builder.warn(
                    "the log ends without valgrind's summary: " + command + " was killed, is still running, or is a"
                            + " script that went on as another program by exec; for the last, " + EACH_PROCESS);
        }
    }
}
