package dev.granule.tools.trace.logs;

import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import java.io.IOException;

/// Feeds one format to a [TraceBuilder].
public interface TraceReader {
    /// A mask of line numbers: the progress bar is offered one line in 65,536.
    long PROGRESS_MASK = (1 << 16) - 1;

    void readAll(TextInput input, Progress progress) throws IOException;
}
