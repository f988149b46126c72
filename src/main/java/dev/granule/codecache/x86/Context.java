package dev.granule.codecache.x86;

/// The layout of the block that `r15` points to during a call. Each field has 8 bytes, and all but the later arguments
/// lie within reach of a one-byte displacement.
public final class Context {
    /// Nonzero when the thread must stop. The only field that another thread writes.
    public static final int POLL = 0;

    // Constants, through which code reaches the boot region with no relative call to fix.
    public static final int POLL_STUB = -8;
    public static final int COUNTER_STUB = -16;
    public static final int OVERFLOW_STUB = -24;
    public static final int RETIRED_STUB = -32;

    /// The index of the owning activation.
    public static final int ACTIVATION = -40;

    // Written by the entry stub.
    static final int STACK_LIMIT = -48;
    public static final int ENTRY_FRAME = -56;
    public static final int STATUS = -64;
    static final int MXCSR = -72;
    static final int X87_CONTROL = -80;

    /// Scratch space for the stubs.
    static final int X87_STATUS = -88;

    // Written by the upcall stub.
    public static final int UPCALL_FRAME = -96;
    public static final int REASON = -104;
    static final int CONTINUATION = -112;

    // Written by Java, for the entry stub.
    public static final int TARGET = 8;
    public static final int ARGUMENT_COUNT = 16;
    public static final int ARGUMENTS = 24;

    /// As in the JVM.
    public static final int MAX_ARGUMENTS = 255;

    /// How far into the block `r15` points.
    public static final int BIAS_BYTES = 112;

    public static final int SIZE_BYTES = BIAS_BYTES + ARGUMENTS + MAX_ARGUMENTS * Long.BYTES;

    // Values of STATUS. A positive one is the error number from pthread_getattr_np.
    public static final int RETURNED = 0;
    public static final int OVERFLOWED = -1;

    private Context() {}
}
