package dev.granule.codecache.x86;

import java.util.Arrays;

/// Collects hand-encoded x86-64 instructions. The comment beside each use gives the assembly.
public final class CodeBuffer {
    static final int JB = 0x2;
    static final int JAE = 0x3;
    public static final int JE = 0x4;
    public static final int JNE = 0x5;
    static final int JBE = 0x6;
    static final int JLE = 0xE;

    private byte[] bytes = new byte[64];
    private int size;

    public int position() {
        return size;
    }

    public CodeBuffer emit(int... values) {
        if (size + values.length > bytes.length) {
            bytes = Arrays.copyOf(bytes, 2 * (size + values.length));
        }
        for (int value : values) {
            bytes[size++] = (byte) value;
        }
        return this;
    }

    public CodeBuffer int32(int value) {
        return emit(value, value >> 8, value >> 16, value >> 24);
    }

    public CodeBuffer int64(long value) {
        return int32((int) value).int32((int) (value >> 32));
    }

    /// Changes `rax`.
    public void callAbsolute(long address) {
        emit(0x48, 0xB8).int64(address); // mov rax, address
        emit(0xFF, 0xD0); // call rax
    }

    /// A jump to an earlier position, in the shortest form that reaches.
    void jumpBack(int target) {
        if (isShort(target)) {
            emit(0xEB, target - (size + 2));
        } else {
            emit(0xE9).int32(target - (size + 4));
        }
    }

    public void jumpBackIf(int condition, int target) {
        if (isShort(target)) {
            emit(0x70 | condition, target - (size + 2));
        } else {
            emit(0x0F, 0x80 | condition).int32(target - (size + 4));
        }
    }

    /// Starts a short forward jump. Pass the result to [#land].
    public int skipIf(int condition) {
        return emit(0x70 | condition, 0).size;
    }

    public void land(int jumpEnd) {
        assert size - jumpEnd <= Byte.MAX_VALUE : "a short jump over " + (size - jumpEnd) + " bytes";
        bytes[jumpEnd - 1] = (byte) (size - jumpEnd);
    }

    /// Points the 32-bit displacement that ends at `jumpEnd` here.
    void landFar(int jumpEnd) {
        for (int i = 0; i < Integer.BYTES; i++) {
            bytes[jumpEnd - Integer.BYTES + i] = (byte) ((size - jumpEnd) >> (8 * i));
        }
    }

    public byte[] toArray() {
        return Arrays.copyOf(bytes, size);
    }

    private boolean isShort(int target) {
        return target - (size + 2) >= Byte.MIN_VALUE;
    }
}
