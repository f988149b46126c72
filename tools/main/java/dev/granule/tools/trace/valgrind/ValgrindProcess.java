package dev.granule.tools.trace.valgrind;

import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import java.util.ArrayDeque;
import java.util.Deque;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// Pairs the calls of the process that counts with their results.
///
/// - The current call is the last that the process wrote. Its result is one of those that come before the process
///   starts another line; the rest are other processes'.
/// - A call is suspended if something else ended its line: another thread, or an error report. Its result starts a
///   line.
final class ValgrindProcess {
    /// A thread has at most one, and valgrind runs at most this many threads unless told otherwise.
    private static final int MAX_SUSPENDED = 500;

    private final TraceBuilder builder;
    private final UncertainBlocks uncertain;
    private final Deque<ValgrindCall> suspended = new ArrayDeque<>();
    private final LongArrayList possibleResults = new LongArrayList();
    private @Nullable ValgrindCall current;
    private boolean lastResultIsPossible;

    ValgrindProcess(TraceBuilder builder) {
        this.builder = builder;
        this.uncertain = new UncertainBlocks(builder);
    }

    boolean isInsideLine() {
        return current != null;
    }

    boolean delegatesTo(ValgrindCall call) {
        return current != null && current.delegatesTo(call);
    }

    void call(ValgrindCall call) {
        if (!delegatesTo(call)) {
            suspended.stream()
                    .filter(outer -> outer.delegatesTo(call))
                    .findFirst()
                    .ifPresent(suspended::remove);
            suspend();
        }
        forgetCurrent();
        switch (call.kind()) {
            case FREE -> builder.free(uncertain.keyOf(call.oldAddress()));
            case OVERFLOW -> builder.skip(Skipped.FAILED);
            case QUERY -> {}
            case ALLOCATE, REALLOCATE -> current = call;
        }
    }

    /// Takes a result that names no process.
    void possibleResult(long address) {
        lastResultIsPossible = current != null;
        if (lastResultIsPossible) {
            possibleResults.addLong(address);
        }
    }

    void ruleOutLastResult() {
        if (lastResultIsPossible) {
            possibleResults.removeAt(possibleResults.size() - 1);
            lastResultIsPossible = false;
        }
    }

    void lateResult(long address) {
        if (!suspended.isEmpty()) {
            complete(suspended.removeFirst(), address);
        }
    }

    /// The process starts another line, so no more results can be the current call's.
    void leaveLine() {
        if (current == null || possibleResults.isEmpty()) {
            suspend();
        } else if (possibleResults.size() == 1) {
            complete(current, possibleResults.getLong(0));
        } else {
            boolean hopeless = Long.compareUnsigned(current.sizeBytes(), TraceBuilder.MAX_BLOCK_BYTES) > 0;
            complete(current, hopeless ? 0 : uncertain.newKey(possibleResults));
        }
        forgetCurrent();
    }

    /// After an `exec`, the blocks of the program before it are gone.
    void startProgram() {
        leaveLine();
        builder.freeAll(Event.NO_ARENA);
    }

    void end() {
        boolean cutOff = current != null && possibleResults.isEmpty();
        if (cutOff) {
            builder.skip(Skipped.CUT_LINE);
        } else {
            leaveLine();
        }
        suspended.forEach(_ -> builder.skip(Skipped.NO_RESULT));
    }

    private void suspend() {
        if (current != null) {
            suspended.addLast(current);
        }
        if (suspended.size() > MAX_SUSPENDED) {
            suspended.removeFirst();
            builder.skip(Skipped.NO_RESULT);
        }
    }

    private void forgetCurrent() {
        current = null;
        possibleResults.clear();
        lastResultIsPossible = false;
    }

    private void complete(ValgrindCall call, long key) {
        if (call.oldAddress() != 0) {
            builder.realloc(uncertain.keyOf(call.oldAddress()), key, call.sizeBytes());
        } else {
            builder.malloc(key, call.sizeBytes(), call.alignmentBytes());
        }
    }
}
