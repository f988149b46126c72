package dev.granule.codecache;

/// The layout of the block that `r15` points to during a call. Each field has 8 bytes, and all but the later arguments
/// lie within reach of a one-byte displacement.
final class Context {
    /// Nonzero when the thread must stop. The only field that another thread writes.
    static final int POLL = 0;

    // Constants, through which code reaches the boot region with no relative call to fix.
    static final int POLL_STUB = -8;
    static final int COUNTER_STUB = -16;
    static final int OVERFLOW_STUB = -24;

    /// The index of the owning [Activation].
    static final int ACTIVATION = -32;

    // Written by the entry stub.
    static final int STACK_LIMIT = -40;
    static final int ENTRY_FRAME = -48;
    static final int STATUS = -56;

    // Written by the upcall stub.
    static final int UPCALL_FRAME = -64;
    static final int REASON = -72;
    static final int CONTINUATION = -80;

    // Written by Java, for the entry stub.
    static final int TARGET = 8;
    static final int ARGUMENT_COUNT = 16;
    static final int ARGUMENTS = 24;

    /// As in the JVM.
    static final int MAX_ARGUMENTS = 255;

    /// How far into the block `r15` points.
    static final int BIAS_BYTES = 80;

    static final int SIZE_BYTES = BIAS_BYTES + ARGUMENTS + MAX_ARGUMENTS * Long.BYTES;

    // Values of STATUS. A positive one is the error number from pthread_getattr_np.
    static final int RETURNED = 0;
    static final int OVERFLOWED = -1;

    private Context() {}
}
