package dev.granule.codecache.x86;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/// The `call` and `jmp` instructions that the cache retargets. Each is known by its end: the four bytes before it hold
/// the distance from there to the target. Offsets count from the start of `code`.
public final class CallEncoding {
    public static final int CALL_BYTES = 5;

    /// `int3`, which fills what must never run.
    public static final byte TRAP = (byte) 0xCC;

    /// A method's entry in the boot region, laid out so that the displacement that gets patched is aligned:
    ///
    /// ```text
    ///  0  entry:       nop
    ///  3               jmp code        while the method is not linked: to the next line
    ///  8  trampoline:  mov eax, id     and its table slots point here
    /// 13               jmp upcall
    /// ```
    public static final int ENTRY_BYTES = 24;

    public static final int TRAMPOLINE_OFFSET = 8;

    private static final byte CALL_OPCODE = (byte) 0xE8;
    private static final VarHandle INT = JAVA_INT.varHandle();

    private CallEncoding() {}

    /// Whether a call that starts at `offset` can be retargeted with one aligned store.
    public static boolean isPatchable(int offset) {
        return offset >= 0 && (offset + 1) % Integer.BYTES == 0;
    }

    public static boolean isCall(byte[] code, int offset) {
        return offset <= code.length - CALL_BYTES && code[offset] == CALL_OPCODE;
    }

    public static int target(MemorySegment code, int end) {
        return end + code.get(JAVA_INT, end - Integer.BYTES);
    }

    /// One aligned store, after all earlier ones: a thread that runs the instruction meanwhile sees the old target
    /// or the new one.
    public static void retarget(MemorySegment code, int end, int target) {
        INT.setRelease(code, (long) (end - Integer.BYTES), target - end);
    }

    /// The entry of a method that is not linked yet.
    public static byte[] entry(long address, int methodId, long upcallStub) {
        CodeBuffer code = new CodeBuffer();
        code.emit(0x0F, 0x1F, 0x00); // nop
        code.emit(0xE9).int32(0); // jmp trampoline
        code.emit(0xB8).int32(methodId); // mov eax, id
        long jumpEnd = address + code.position() + CALL_BYTES;
        code.emit(0xE9).int32((int) (upcallStub - jumpEnd)); // jmp upcall
        while (code.position() < ENTRY_BYTES) {
            code.emit(TRAP);
        }
        return code.toArray();
    }
}
