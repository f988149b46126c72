package dev.granule.tools.trace.logs;

import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;

/// Reads glibc's `mtrace`. After an optional `@ caller`, a line is one of:
///
/// ```text
/// + address size     - address     < old address     > new address size     ! old address size
/// ```
///
/// A reallocation is `<` and then `>`, and `!` is one that failed.
public final class MtraceReader extends LogReader {
    private static final String OPERATIONS = "+-<>!";

    /// glibc writes in blocks of this size. A forked child writes its own to the same file, which tears a line.
    private static final int BLOCK_BYTES = 512;

    /// Above this size and every earlier one, glibc gives a block a mapping of its own.
    private static final long MAPPED_BYTES = 256 << 10;

    private static final long PAGE_BYTES = 4096;
    private static final long NEAR_BYTES = 16 << 20;

    /// Once set, tears can be anywhere: a child that exits writes less than a block.
    private boolean forked;

    private long largestBytes = MAPPED_BYTES;
    private long smallBlockAddress;
    private long offsetBytes;
    private long reallocatedAddress;

    public MtraceReader(TraceBuilder builder) {
        super(builder);
    }

    @Override
    protected void read(LineScanner line) {
        long startBytes = offsetBytes;
        offsetBytes += line.text().length() + 1;
        try {
            readRecord(line);
        } catch (MalformedException malformed) {
            forked |= startBytes / BLOCK_BYTES != (offsetBytes - 1) / BLOCK_BYTES;
            if (!line.isEnded() || !forked) {
                throw malformed;
            }
            builder.skip(Skipped.TORN_LINE);
        }
    }

    @Override
    protected void end() {
        if (reallocatedAddress != 0) {
            builder.free(reallocatedAddress);
        }
    }

    private void readRecord(LineScanner line) {
        if (line.take("= ") || line.text().isBlank()) {
            return;
        }
        int operationAt = operationIndex(line.text());
        if (operationAt >= 0) {
            line.moveTo(operationAt + 2);
            apply(line.text().charAt(operationAt), line);
        } else if (line.take("@ ")) {
            line.seek("] ");
            throw line.expected("one of " + OPERATIONS + " and an address");
        } else {
            builder.skip(Skipped.OTHER_OUTPUT);
        }
    }

    /// Searches from the end, as the caller's path may hold any character.
    private static int operationIndex(String text) {
        for (int at = text.length() - 1; at >= 0; at--) {
            boolean inPlace = at == 0 || (text.startsWith("] ", at - 2) && text.contains("@ "));
            if (inPlace
                    && OPERATIONS.indexOf(text.charAt(at)) >= 0
                    && (text.startsWith(" 0x", at + 1) || text.startsWith(" (nil)", at + 1))) {
                return at;
            }
        }
        return -1;
    }

    private void apply(char operation, LineScanner line) {
        long address = line.take("(nil)") ? 0 : line.number();
        long sizeBytes = 0;
        if (operation != '-' && operation != '<') {
            line.expect(" ");
            sizeBytes = line.number();
            line.expectLineBreak();
        } else if (!line.atEnd()) {
            line.expectLineBreak();
        }
        switch (operation) {
            case '+' -> place(0, address, sizeBytes);
            case '-' -> builder.free(address);
            case '<' -> reallocatedAddress = address;
            case '>' -> {
                place(reallocatedAddress, address, sizeBytes);
                reallocatedAddress = 0;
            }
            default -> builder.skip(Skipped.FAILED);
        }
    }

    /// Like the `mtrace` script, this ignores a second block at one address: a forked child has repeated the line.
    private void place(long oldAddress, long address, long sizeBytes) {
        if (address != oldAddress && builder.isLive(address)) {
            builder.skip(Skipped.REPEATED);
        } else if (forked && isSpliced(address, sizeBytes)) {
            builder.skip(Skipped.TORN_LINE);
        } else {
            builder.realloc(oldAddress, address, sizeBytes);
            remember(address, sizeBytes);
        }
    }

    private void remember(long address, long sizeBytes) {
        if (address != 0) {
            largestBytes = Math.max(largestBytes, sizeBytes);
            smallBlockAddress = sizeBytes < PAGE_BYTES ? address : smallBlockAddress;
        }
    }

    /// A tear can leave a well-formed line, whose size ends in the digits of another line's address. A real block
    /// of a record size starts a mapping (after a header, or at its alignment), far from the heap of small blocks.
    private boolean isSpliced(long address, long sizeBytes) {
        return sizeBytes > largestBytes
                && (Long.bitCount(address % PAGE_BYTES) > 1 || Math.abs(address - smallBlockAddress) < NEAR_BYTES);
    }
}
