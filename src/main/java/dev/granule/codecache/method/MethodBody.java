package dev.granule.codecache.method;

import org.agrona.BitUtil;

/// What a compiler returned, as the engine reads it. Nobody writes to the arrays.
///
/// @param callOffsets where each direct call starts, ascending
/// @param calleeIds the method that each of them calls
/// @param pointerSlots the words that may point into code, as offsets from the frame pointer
@SuppressWarnings("ArrayRecordComponent")
public record MethodBody(
        byte[] code,
        byte[] literals,
        int frameBytes,
        int[] callOffsets,
        int[] calleeIds,
        int[] pointerSlots,
        boolean typeProfile) {
    /// The alignment of the code and of the literals.
    public static final int ALIGNMENT_BYTES = 16;

    public static int align(int bytes) {
        return BitUtil.align(bytes, ALIGNMENT_BYTES);
    }
}
