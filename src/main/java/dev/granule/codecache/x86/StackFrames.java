package dev.granule.codecache.x86;

import dev.granule.os.RawMemory;

/// Reads and writes the frames of a stopped thread. A frame is known by its `rbp`.
///
/// ```text
/// lower addresses  | locals | caller's rbp | return address | arguments from the seventh on |
///                           ^ frame
/// ```
///
/// The upcall stub's locals start with `rax`, and the six argument registers follow downward.
public final class StackFrames {
    static final int REGISTER_ARGUMENTS = 6;
    private static final int SAVED_RAX = -8;

    private StackFrames() {}

    public static long caller(long frame) {
        return RawMemory.getLong(frame);
    }

    /// The address of the word that holds the frame's return address.
    public static long returnSlot(long frame) {
        return frame + Long.BYTES;
    }

    public static long returnAddress(long frame) {
        return RawMemory.getLong(returnSlot(frame));
    }

    /// The method whose trampoline called up.
    public static int methodId(long upcallFrame) {
        return (int) RawMemory.getLong(upcallFrame + SAVED_RAX);
    }

    public static long argument(long upcallFrame, int index) {
        long offset = index < REGISTER_ARGUMENTS
                ? SAVED_RAX - (index + 1L) * Long.BYTES
                : (2L + index - REGISTER_ARGUMENTS) * Long.BYTES;
        return RawMemory.getLong(upcallFrame + offset);
    }

    public static void setResult(long upcallFrame, long value) {
        RawMemory.putLong(upcallFrame + SAVED_RAX, value);
    }
}
