package dev.granule.tools.jit;

import java.lang.classfile.TypeKind;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.util.stream.IntStream;

/// How values map to the JVM's slots, and local slots to the frame.
final class Slots {
    private Slots() {}

    static boolean isSupported(TypeKind kind) {
        return kind != TypeKind.FLOAT && kind != TypeKind.DOUBLE;
    }

    /// The offset from `rbp`. A `long` uses only the first of its two slots.
    static int localOffset(int slot) {
        return -(slot + 1) * Long.BYTES;
    }

    static int of(ClassDesc type) {
        return TypeKind.from(type).slotSize();
    }

    /// The slots of each argument, the receiver first.
    static int[] ofArguments(MethodTypeDesc type, boolean hasReceiver) {
        IntStream parameters = type.parameterList().stream().mapToInt(Slots::of);
        return (hasReceiver ? IntStream.concat(IntStream.of(1), parameters) : parameters).toArray();
    }
}
