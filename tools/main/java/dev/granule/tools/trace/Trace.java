package dev.granule.tools.trace;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;

/// A trace that has been read.
public record Trace(TraceStats stats, Shape shape) {
    /// What a replay must know before it starts.
    ///
    /// @param blockCount one more than the highest block number
    /// @param endEvent the index after the last event that was traced; those from there on free what was left
    /// @param peakEvent the index after the event that reached the peak of live bytes
    public record Shape(int blockCount, long endEvent, long peakEvent, long operations) implements Serializable {}

    /// Reads a file, or standard input for `-`, in whichever format its content shows.
    ///
    /// @throws BadInputException with the file, line and cause
    public static Trace read(Path file, EventSink sink, Progress progress) throws IOException {
        try (TextInput input = TextInput.openLog(file);
                TraceBuilder builder = new TraceBuilder(sink)) {
            TraceFormat format = TraceFormat.of(input);
            format.reader(builder).readAll(input, progress);
            if (input.isCutOff()) {
                builder.skip(Skipped.COMPRESSED_END);
            }
            Trace trace = builder.finish(input.name(), format);
            if (trace.stats.allocations() == 0) {
                throw new BadInputException(input.name() + ": holds no allocation; " + format.advice());
            }
            return trace;
        }
    }
}
