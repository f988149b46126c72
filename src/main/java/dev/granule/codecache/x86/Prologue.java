package dev.granule.codecache.x86;

import static dev.granule.codecache.x86.CodeBuffer.JB;
import static dev.granule.codecache.x86.CodeBuffer.JLE;
import static dev.granule.codecache.x86.CodeBuffer.JNE;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;

/// The instructions that the cache puts before each body: frame, stack check, invocation counter and poll.
///
/// The rare paths come first, so that the usual one takes no branch and falls into the body. Nothing in it depends on
/// its own address.
///
/// Code is *retired* by two changes of one byte each: its slow path gets another stub, and its poll a value that the
/// poll word never has. Every later entry then comes up to Java, while frames that are in the body notice nothing.
public final class Prologue {
    public static final long NO_COUNTER = 0;

    /// Where the byte is that picks the slow path's stub.
    private static final int STUB_OFFSET = 7;

    private static final byte NO_POLL_VALUE = -1;

    public final byte[] instructions;
    public final int entryOffset;

    /// Where the byte is with which the poll word is compared.
    public final int pollValueOffset;

    public Prologue(int frameBytes, int[] pointerSlots, long counterAddress) {
        boolean counted = counterAddress != NO_COUNTER;
        boolean shortJump = pointerSlots.length == 0;
        CodeBuffer code = new CodeBuffer();

        int overflow = code.position();
        code.emit(0x41, 0xFF, 0x67, Context.OVERFLOW_STUB); // jmp [r15 + OVERFLOW_STUB]
        int slow = code.position();
        code.emit(0x41, 0xFF, 0x57, counted ? Context.COUNTER_STUB : Context.POLL_STUB); // call [r15 + stub]
        int toBody = (shortJump ? code.emit(0xEB, 0) : code.emit(0xE9).int32(0)).position(); // jmp body

        entryOffset = code.position();
        buildFrame(code, frameBytes, pointerSlots, overflow);
        if (counted) {
            code.emit(0x48, 0xB8).int64(counterAddress); // mov rax, counterAddress
            code.emit(0xFF, 0x08); // dec dword [rax]
            code.jumpBackIf(JLE, slow);
        }
        testPollWord(code);
        pollValueOffset = code.position() - 1;
        code.jumpBackIf(JNE, slow);
        if (shortJump) {
            code.land(toBody);
        } else {
            code.landFar(toBody);
        }
        instructions = code.toArray();
    }

    public static byte[] poll() {
        CodeBuffer code = new CodeBuffer();
        testPollWord(code);
        code.emit(0x74, 4); // je over the call
        code.emit(0x41, 0xFF, 0x57, Context.POLL_STUB); // call [r15 + POLL_STUB]
        return code.toArray();
    }

    /// Retires the prologue at offset `start` of `code`. Other threads may be running it.
    public static void retire(MemorySegment code, int start, int pollValueOffset) {
        code.set(JAVA_BYTE, start + STUB_OFFSET, (byte) Context.RETIRED_STUB);
        code.set(JAVA_BYTE, start + pollValueOffset, NO_POLL_VALUE);
    }

    public static boolean isRetired(MemorySegment code, int start, int pollValueOffset) {
        return code.get(JAVA_BYTE, start + STUB_OFFSET) == Context.RETIRED_STUB
                && code.get(JAVA_BYTE, start + pollValueOffset) == NO_POLL_VALUE;
    }

    /// Checks before it moves `rsp`: a signal handler must never run beyond the end of the stack.
    private static void buildFrame(CodeBuffer code, int frameBytes, int[] pointerSlots, int overflow) {
        code.emit(0x55); // push rbp
        code.emit(0x48, 0x89, 0xE5); // mov rbp, rsp
        if (-frameBytes >= Byte.MIN_VALUE) {
            code.emit(0x48, 0x8D, 0x45, -frameBytes); // lea rax, [rbp - frame]
        } else {
            code.emit(0x48, 0x8D, 0x85).int32(-frameBytes);
        }
        code.emit(0x49, 0x3B, 0x47, Context.STACK_LIMIT); // cmp rax, [r15 + STACK_LIMIT]
        code.jumpBackIf(JB, overflow);
        code.emit(0x48, 0x89, 0xC4); // mov rsp, rax
        for (int slot : pointerSlots) {
            code.emit(0x48, 0xC7, 0x85).int32(slot).int32(0); // mov qword [rbp + slot], 0
        }
    }

    private static void testPollWord(CodeBuffer code) {
        code.emit(0x41, 0x83, 0x3F, 0); // cmp dword [r15 + POLL], 0
    }
}
