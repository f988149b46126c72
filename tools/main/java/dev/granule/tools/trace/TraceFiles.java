package dev.granule.tools.trace;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.ByteSource;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import dev.granule.tools.trace.events.EventSink;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.Trace;
import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.jfr.NettyRecording;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/// Reads traces from files.
public final class TraceFiles {
    private TraceFiles() {}

    /// Reads a file, or standard input for `-`, in whichever format its content shows.
    ///
    /// @throws BadInputException with the file, line and cause
    public static Trace read(Path file, EventSink sink, Progress progress) throws IOException {
        try (ByteSource bytes = ByteSource.openLog(file);
                TraceBuilder builder = new TraceBuilder(sink)) {
            TraceFormat format = readInto(builder, file, bytes, progress);
            if (bytes.isCutOff()) {
                builder.skip(Skipped.COMPRESSED_END);
            }
            Trace trace = builder.finish(bytes.name(), format.label());
            if (trace.stats().allocations() == 0) {
                List<String> doubts = trace.stats().doubts();
                throw new BadInputException(bytes.name() + ": holds no allocation; "
                        + (doubts.isEmpty() ? format.advice() : String.join("; ", doubts)));
            }
            return trace;
        }
    }

    private static TraceFormat readInto(TraceBuilder builder, Path file, ByteSource bytes, Progress progress)
            throws IOException {
        if (NettyRecording.isRecording(bytes)) {
            new NettyRecording(builder).readAll(bytes, progress);
            return TraceFormat.JFR;
        }
        TextInput input = TextInput.of(bytes);
        TraceFormat format = TraceFormat.of(input);
        format.reader(builder, file).readAll(input, progress);
        return format;
    }
}
