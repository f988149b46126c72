package dev.granule.tools.trace.logs;

import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.agrona.collections.IntArrayList;
import org.agrona.collections.LongArrayList;

/// Reads heaptrack's data, in which numbers are hexadecimal and a reallocation is a free and an allocation.
///
/// The usual file has no addresses: `a size stack` defines the next kind of block, and `+ kind` and `- kind` allocate
/// and free one. The newest block of a kind is taken to be the one freed. A raw file has `+ size stack address` and
/// `- address`.
public final class HeaptrackReader extends LogReader {
    /// Strings, stacks, modules, clocks and the like.
    private static final String OTHER_RECORDS = "#vxXIARScsitm";

    /// The record that follows the command line, which heaptrack writes as it is, line breaks and all.
    private static final Pattern SYSTEM_RECORD = Pattern.compile("I \\p{XDigit}+ \\p{XDigit}+\\s*");

    /// heaptrack itself cuts the command line at 4 KiB.
    private static final int MAX_COMMAND_CHARS = 1 << 16;

    private final Path file;
    private final StringBuilder command = new StringBuilder();
    private boolean insideCommand;
    private final LongArrayList sizeOfKind = new LongArrayList();
    private final IntArrayList liveOfKind = new IntArrayList();

    public HeaptrackReader(TraceBuilder builder, Path file) {
        super(builder);
        this.file = file;
    }

    @Override
    protected void read(LineScanner line) {
        if (insideCommand) {
            continueCommand(line);
        } else if (line.take("X ")) {
            command.setLength(0);
            command.append(line.rest());
            insideCommand = true;
        } else if (line.take("a ")) {
            sizeOfKind.addLong(line.hex());
            liveOfKind.addInt(0);
        } else if (line.take("+ ")) {
            readAllocation(line);
        } else if (line.take("- ")) {
            readFree(line);
        } else if (!line.text().isBlank() && OTHER_RECORDS.indexOf(line.peek()) < 0) {
            throw line.expected("a heaptrack record");
        }
    }

    @Override
    protected void end() {
        builder.command(command.toString());
        Launchers.doubt(command.toString(), file)
                .ifPresent(doubt -> builder.warn(doubt + "; run heaptrack on the program itself, inside the script"));
    }

    private void continueCommand(LineScanner line) {
        if (SYSTEM_RECORD.matcher(line.text()).matches()) {
            insideCommand = false;
        } else if (command.append('\n').append(line.text()).length() > MAX_COMMAND_CHARS) {
            throw line.expected("the 'I' record that follows the command line");
        }
    }

    private void readAllocation(LineScanner line) {
        long first = line.hex();
        if (sizeOfKind.isEmpty()) {
            line.expect(" ");
            line.hex();
            line.expect(" ");
            builder.malloc(lastNumber(line), first, TraceBuilder.DEFAULT_ALIGNMENT_BYTES);
            return;
        }
        line.expectLineBreak();
        int kind = kind(first);
        liveOfKind.setInt(kind, liveOfKind.getInt(kind) + 1);
        builder.malloc(newest(kind), sizeOfKind.getLong(kind), TraceBuilder.DEFAULT_ALIGNMENT_BYTES);
    }

    private void readFree(LineScanner line) {
        long number = lastNumber(line);
        if (sizeOfKind.isEmpty()) {
            builder.free(number);
        } else if (liveOfKind.getInt(kind(number)) == 0) {
            builder.skip(Skipped.UNKNOWN_FREE);
        } else {
            builder.free(newest((int) number));
            liveOfKind.setInt((int) number, liveOfKind.getInt((int) number) - 1);
        }
    }

    private long newest(int kind) {
        return (long) kind << Integer.SIZE | liveOfKind.getInt(kind);
    }

    private int kind(long number) {
        if (Long.compareUnsigned(number, sizeOfKind.size()) >= 0) {
            throw new MalformedException("no 'a' line has defined allocation " + Long.toHexString(number));
        }
        return (int) number;
    }

    private static long lastNumber(LineScanner line) {
        long number = line.hex();
        line.expectLineBreak();
        return number;
    }
}
