package dev.granule.tools.trace;

/// One step of a trace, ready to replay. Blocks and arenas have small numbers, which are reused after they end.
///
/// An event is two native-endian words:
///
/// ```text
/// | size:54 | log2 of the alignment:6 | operation:4 |      | arena:32 | block:32 |
/// ```
public final class Event {
    public static final int BYTES = 2 * Long.BYTES;

    /// The arena of the blocks that belong to none, as those of `malloc` do. It is open throughout.
    public static final int NO_ARENA = 0;

    public static final int ALLOCATE = 0;
    public static final int FREE = 1;
    public static final int REALLOCATE = 2;
    public static final int OPEN = 3;

    /// Its size is the number of [#MEMBER] events that follow.
    public static final int CLOSE = 4;

    /// Names a block that dies with the arena of the [#CLOSE] before it.
    public static final int MEMBER = 5;

    private static final int OPERATION_BITS = 4;
    private static final int ALIGNMENT_BITS = 6;

    private Event() {}

    public static int operation(long head) {
        return (int) head & ((1 << OPERATION_BITS) - 1);
    }

    public static long alignmentBytes(long head) {
        // A shift of a long uses only the low six bits of its distance.
        return 1L << (head >>> OPERATION_BITS);
    }

    public static long size(long head) {
        return head >>> (OPERATION_BITS + ALIGNMENT_BITS);
    }

    public static int block(long tail) {
        return (int) tail;
    }

    public static int arena(long tail) {
        return (int) (tail >>> Integer.SIZE);
    }

    static long head(int operation, long size, long alignmentBytes) {
        return (size << ALIGNMENT_BITS | Long.numberOfTrailingZeros(alignmentBytes)) << OPERATION_BITS | operation;
    }

    static long tail(int arena, int block) {
        return (long) arena << Integer.SIZE | block;
    }
}
