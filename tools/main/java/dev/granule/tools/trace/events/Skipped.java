package dev.granule.tools.trace.events;

import java.util.Locale;

/// What real traces hold that cannot be replayed.
public enum Skipped {
    FAILED("failed allocation", "failed allocations"),
    NO_RESULT("call without a result", "calls without a result"),
    NULL_FREE("free of null", "frees of null"),
    UNKNOWN_FREE("free of an unknown block", "frees of unknown blocks"),
    REPEATED("allocation at an address in use", "allocations at an address in use"),
    EARLY_DEALLOCATION("early deallocation", "early deallocations"),
    OTHER_PROCESS("call by another process", "calls by other processes"),
    TORN_LINE(
            "line torn by a forked child (whose other calls are counted)",
            "lines torn by forked children (whose other calls are counted)"),
    OVERWRITTEN_LINE("line that is partly overwritten", "lines that are partly overwritten"),
    HEAP_BUFFER("event of a buffer on the Java heap", "events of buffers on the Java heap"),
    MISSED_FREE(
            "missing free (assumed when its address was used again)",
            "missing frees (assumed when their addresses were used again)"),
    OTHER_OUTPUT("line of other output", "lines of other output"),
    CUT_LINE("last line that is cut off", "last lines that are cut off"),
    COMPRESSED_END("compressed stream's missing end", "compressed streams' missing ends");

    private final String one;
    private final String many;

    Skipped(String one, String many) {
        this.one = one;
        this.many = many;
    }

    String describe(long count) {
        return String.format(Locale.ROOT, "%,d %s", count, count == 1 ? one : many);
    }
}
