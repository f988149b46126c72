package dev.granule.tools.trace;

import java.util.LinkedHashMap;
import java.util.SequencedMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// Reads `valgrind --trace-malloc=yes`, in which a call is `--PID-- name(arguments) = result`.
///
/// The call and its result are written apart. Between them may come an error report, a nested call (`realloc` of null
/// calls `malloc`), or another process's line; and an overflowing `calloc` has no result at all.
final class ValgrindReader extends LogReader {
    private static final long NO_PROCESS = -1;
    private static final Pattern REPORT = Pattern.compile("(==|\\*\\*)([\\d:.]+ )?(\\d{1,10})\\1");

    /// The calls that await their result, at most one for each process, latest last.
    private final SequencedMap<Long, ValgrindCall> pending = new LinkedHashMap<>();

    private long firstProcess = NO_PROCESS;

    ValgrindReader(TraceBuilder builder) {
        super(builder);
    }

    @Override
    void read(LineScanner line) {
        if (!pending.isEmpty() && line.take(" = ")) {
            complete(pending.lastEntry().getKey(), line);
        }
        for (long process = seekPrefix(line); process != NO_PROCESS; process = seekPrefix(line)) {
            notice(process);
            readCalls(process, line);
        }
        if (line.position() == 0 && !line.text().isBlank()) {
            Matcher report = REPORT.matcher(line.text());
            if (report.find()) {
                notice(Long.parseLong(report.group(3)));
            } else {
                builder.skip(Skipped.OTHER_OUTPUT);
            }
        }
    }

    @Override
    void end() {
        if (pending.containsKey(firstProcess)) {
            builder.skip(Skipped.CUT_LINE);
        }
    }

    private void notice(long process) {
        firstProcess = firstProcess == NO_PROCESS ? process : firstProcess;
    }

    /// Moves past the next `--PID-- `, or `--TIME PID-- `, which may follow the program's own output.
    private static long seekPrefix(LineScanner line) {
        String text = line.text();
        for (int end = text.indexOf("-- ", line.position()); end >= 0; end = text.indexOf("-- ", end + 1)) {
            int digits = skipBack(text, end, "0123456789");
            int start = skipBack(text, digits, "0123456789:. ");
            if (digits < end && end - digits <= 10 && text.startsWith("--", start - 2)) {
                line.moveTo(end + "-- ".length());
                return Long.parseLong(text, digits, end, 10);
            }
        }
        return NO_PROCESS;
    }

    private static int skipBack(String text, int from, String characters) {
        while (from > 0 && characters.indexOf(text.charAt(from - 1)) >= 0) {
            from--;
        }
        return from;
    }

    private void readCalls(long process, LineScanner line) {
        for (ValgrindCall call = ValgrindCall.read(line); call != null; call = ValgrindCall.read(line)) {
            ValgrindCall unanswered = pending.remove(process);
            if (process == firstProcess && unanswered != null && !unanswered.delegates()) {
                builder.skip(Skipped.FAILED);
            }
            if (call.isFree()) {
                apply(process, call, 0);
            } else {
                pending.put(process, call);
            }
        }
        if (line.take(" = ")) {
            complete(process, line);
        }
    }

    /// A result without a call is that of a `realloc` which has freed its block.
    private void complete(long process, LineScanner line) {
        ValgrindCall call = pending.remove(process);
        if (call != null) {
            long address = line.number();
            if (!line.isEnded() && address == 0) {
                throw line.expected("the rest of an address");
            }
            apply(process, call, address);
        }
    }

    private void apply(long process, ValgrindCall call, long address) {
        if (process != firstProcess) {
            builder.skip(Skipped.OTHER_PROCESS);
        } else if (call.isFree()) {
            builder.free(call.oldAddress());
        } else if (call.oldAddress() != 0) {
            builder.realloc(call.oldAddress(), address, call.sizeBytes());
        } else {
            builder.malloc(address, call.sizeBytes(), call.alignmentBytes());
        }
    }
}
