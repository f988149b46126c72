package dev.granule.tools.trace.events;

/// One step of a trace, ready to replay. Blocks and arenas have small numbers, which are reused after they end.
///
/// An event is two native-endian words:
///
/// ```text
/// | size:46 | thread:8 | log2 of the alignment:6 | operation:4 |      | arena:32 | block:32 |
/// ```
public final class Event {
    public static final int BYTES = 2 * Long.BYTES;

    /// The arena of the blocks that belong to none, as those of `malloc` do. It is open throughout.
    public static final int NO_ARENA = 0;

    public static final int ALLOCATE = 0;

    /// Its size is [#AS_ALLOCATED] or 0, as is a [#MEMBER]'s.
    public static final int FREE = 1;

    public static final int REALLOCATE = 2;
    public static final int OPEN = 3;

    /// Its size is the number of [#MEMBER] events that follow.
    public static final int CLOSE = 4;

    /// Names a block that dies with the arena of the [#CLOSE] before it.
    public static final int MEMBER = 5;

    /// An [#ALLOCATE] whose block another thread will resize or free.
    public static final int ALLOCATE_SHARED = 6;

    /// An [#OPEN] whose arena another thread will use.
    public static final int OPEN_SHARED = 7;

    /// Waits until the thread that it names has played as many events as its size says.
    public static final int WAIT = 8;

    /// Starts the stage that its size names, once no other thread is too many stages behind.
    public static final int STAGE = 9;

    /// Says of a dying block that it was never resized and is aligned to a word at most, as a sized free requires.
    public static final long AS_ALLOCATED = 1;

    /// A trace's further threads are dealt out among these.
    public static final int MAX_THREADS = 64;

    private static final int OPERATION_BITS = 4;
    private static final int ALIGNMENT_BITS = 6;
    private static final int THREAD_BITS = 8;

    private Event() {}

    public static int operation(long head) {
        return (int) head & ((1 << OPERATION_BITS) - 1);
    }

    public static long alignmentBytes(long head) {
        // A shift of a long uses only the low six bits of its distance.
        return 1L << (head >>> OPERATION_BITS);
    }

    public static int thread(long head) {
        return (int) (head >>> (OPERATION_BITS + ALIGNMENT_BITS)) & ((1 << THREAD_BITS) - 1);
    }

    /// Whether a trace counts the event as one of its operations.
    public static boolean counts(long head) {
        return switch (operation(head)) {
            case ALLOCATE, ALLOCATE_SHARED, FREE, REALLOCATE, CLOSE -> true;
            default -> false;
        };
    }

    public static long size(long head) {
        return head >>> (OPERATION_BITS + ALIGNMENT_BITS + THREAD_BITS);
    }

    public static int block(long tail) {
        return (int) tail;
    }

    public static int arena(long tail) {
        return (int) (tail >>> Integer.SIZE);
    }

    public static long head(int operation, int thread, long size, long alignmentBytes) {
        long alignment = Long.numberOfTrailingZeros(alignmentBytes);
        return ((size << THREAD_BITS | thread) << ALIGNMENT_BITS | alignment) << OPERATION_BITS | operation;
    }

    public static long withOperation(long head, int operation) {
        return head - operation(head) + operation;
    }

    public static long tail(int arena, int block) {
        return (long) arena << Integer.SIZE | block;
    }
}
