package dev.granule.tools.trace.logs;

import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import java.io.IOException;

/// A format with a record on each line, written by a tool that may have been killed in the middle of the last.
public abstract class LogReader implements TraceReader {
    protected final TraceBuilder builder;

    protected LogReader(TraceBuilder builder) {
        this.builder = builder;
    }

    /// Reads one line, or throws [MalformedException].
    protected abstract void read(LineScanner line);

    /// Called after the last line.
    protected void end() {}

    @Override
    public final void readAll(TextInput input, Progress progress) throws IOException {
        for (String text = input.readLine(); text != null; text = input.readLine()) {
            try {
                read(new LineScanner(text, input.lineEnded()));
            } catch (MalformedException malformed) {
                if (input.lineEnded()) {
                    throw input.badInput(malformed.reason());
                }
                builder.skip(Skipped.CUT_LINE);
            }
            if ((input.lineNumber() & PROGRESS_MASK) == 0) {
                progress.update("reading " + input.name(), input.fractionRead());
            }
        }
        end();
    }
}
