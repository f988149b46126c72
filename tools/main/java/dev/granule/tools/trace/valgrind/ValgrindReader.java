package dev.granule.tools.trace.valgrind;

import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.logs.LineScanner;
import dev.granule.tools.trace.logs.LogReader;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/// Reads `valgrind --trace-malloc=yes`, in which a call is `--PID-- name(arguments) = result`.
///
/// The call and its result are written apart, and a process names itself only when it starts a line. Between the two
/// may come an error report, a nested call (`realloc` of null calls `malloc`), or the writes of other threads and
/// processes. This class works out whose each write is, and hands the first process's to [ValgrindProcess].
public final class ValgrindReader extends LogReader {
    private static final long NO_PROCESS = -1;
    private static final Pattern REPORT = Pattern.compile("(==|\\*\\*)([\\d:.]+ )?(\\d{1,10})\\1");

    /// Another process's call, and how many results the log had before it.
    private record OpenCall(ValgrindCall call, long resultsBefore) {}

    private final ValgrindProcess first;
    private final ValgrindRun run;

    /// By process, the calls that may still await their result.
    private final Map<Long, OpenCall> others = new HashMap<>();

    private long firstProcess = NO_PROCESS;
    private long lastCaller = NO_PROCESS;
    private long results;

    public ValgrindReader(TraceBuilder builder, Path file) {
        super(builder);
        run = new ValgrindRun(file);
        first = new ValgrindProcess(builder);
    }

    @Override
    protected void read(LineScanner line) {
        try {
            readWrites(line);
        } catch (MalformedException malformed) {
            // The write that tore this line may be the first sign that the log was overwritten.
            line.moveTo(0);
            for (long process = seekPrefix(line); process != NO_PROCESS; process = seekPrefix(line)) {
                notice(process);
            }
            REPORT.matcher(line.text()).results().forEach(report -> notice(Long.parseLong(report.group(3))));
            if (!run.isOverwritten()) {
                throw malformed;
            }
            builder.skip(Skipped.OVERWRITTEN_LINE);
        }
    }

    @Override
    protected void end() {
        first.end();
        run.end(builder);
    }

    private void readWrites(LineScanner line) {
        if (first.isInsideLine() || !others.isEmpty()) {
            readContinuation(line);
        }
        for (long process = seekPrefix(line); process != NO_PROCESS; process = seekPrefix(line)) {
            readAfterPrefix(process, line);
        }
        if (line.position() == 0 && !line.text().isBlank()) {
            readOtherLine(line.text());
        }
    }

    /// The line may as well be the program's own, so it need not be well formed.
    private void readContinuation(LineScanner line) {
        try {
            readUnnamed(line);
        } catch (MalformedException notValgrinds) {
            line.moveTo(0);
        }
    }

    private void readAfterPrefix(long process, LineScanner line) {
        notice(process);
        leaveLine(process);
        if (line.take(" = ")) {
            if (line.take("0x") && process == firstProcess) {
                first.lateResult(address(line));
            }
            return;
        }
        ValgrindCall call = ValgrindCall.read(line);
        if (call != null) {
            call(process, call);
            readUnnamed(line);
        }
    }

    /// Only addresses are in hexadecimal. The other results say nothing new.
    private void readUnnamed(LineScanner line) {
        for (ValgrindCall call = ValgrindCall.read(line); call != null; call = ValgrindCall.read(line)) {
            call(callerOf(call), call);
        }
        if (line.take(" = ") && line.take("0x")) {
            first.possibleResult(address(line));
            results++;
        }
    }

    private void readOtherLine(String text) {
        Matcher report = REPORT.matcher(text);
        if (!report.find()) {
            builder.skip(Skipped.OTHER_OUTPUT);
            return;
        }
        long process = Long.parseLong(report.group(3));
        notice(process);
        others.remove(process);
        if (process == firstProcess && run.report(text.substring(report.end()))) {
            first.startProgram();
        }
    }

    private void notice(long process) {
        firstProcess = firstProcess == NO_PROCESS ? process : firstProcess;
        if (process != firstProcess) {
            run.otherProcess(process, firstProcess);
        }
    }

    /// A process that starts a line has ended its last. If just one result has come since its call, that was its
    /// own.
    private void leaveLine(long process) {
        if (process == firstProcess) {
            first.leaveLine();
            return;
        }
        OpenCall open = others.remove(process);
        if (open != null && results == open.resultsBefore + 1) {
            first.ruleOutLastResult();
        }
    }

    /// An unnamed call is nested in a `realloc`, or else comes from another thread of the process that wrote last.
    private long callerOf(ValgrindCall call) {
        if (delegates(lastCaller, call)) {
            return lastCaller;
        }
        if (first.delegatesTo(call)) {
            return firstProcess;
        }
        return others.keySet().stream()
                .filter(process -> delegates(process, call))
                .findFirst()
                .orElse(lastCaller);
    }

    private boolean delegates(long process, ValgrindCall call) {
        if (process == firstProcess) {
            return first.delegatesTo(call);
        }
        OpenCall open = others.get(process);
        return open != null && open.call.delegatesTo(call);
    }

    private void call(long process, ValgrindCall call) {
        lastCaller = process;
        if (process == firstProcess) {
            first.call(call);
            return;
        }
        if (!delegates(process, call)) {
            builder.skip(Skipped.OTHER_PROCESS);
        }
        if (call.returnsAddress()) {
            others.put(process, new OpenCall(call, results));
        } else {
            others.remove(process);
        }
    }

    private static long address(LineScanner line) {
        long address = line.hex();
        if (!line.isEnded() && address == 0) {
            throw line.expected("the rest of an address");
        }
        return address;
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
}
