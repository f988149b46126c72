package dev.granule.codecache.x86;

import org.agrona.BitUtil;

/// The x87, SSE and AVX registers that this processor has, and the instructions with which the stubs keep them.
///
/// @param components the parts that `xsave` is to keep, or 0 where there is only `fxsave`
/// @param saveBytes the room that they take on the stack
public record VectorState(int components, int saveBytes) {
    private static final int AVX = 1 << 2;

    /// x87, SSE, AVX, the three parts of AVX-512, and the general registers that APX adds. The AMX tiles are left
    /// out: they take 8 KiB, and the JVM does not use them.
    private static final int KEPT_COMPONENTS = 0b1110_0111 | 1 << 19;

    private static final int FXSAVE_BYTES = 512;
    private static final int XSAVE_HEADER_BYTES = 64;
    private static final int SAVE_ALIGNMENT_BYTES = 64;

    /// A C function that asks the processor. Install it, and pass its address to [#probe].
    public static byte[] probeFunction() {
        CodeBuffer code = new CodeBuffer();
        code.emit(0x53); // push rbx
        code.emit(0xB8).int32(1).emit(0x0F, 0xA2); // mov eax, 1; cpuid
        code.emit(0x31, 0xC0); // xor eax, eax
        code.emit(0x0F, 0xBA, 0xE1, 27); // bt ecx, OSXSAVE
        int noXsave = code.skipIf(CodeBuffer.JAE);
        code.emit(0xB0, 13, 0x31, 0xC9, 0x0F, 0xA2); // mov al, 13; xor ecx, ecx; cpuid: the size, in ebx
        code.emit(0x31, 0xC9, 0x0F, 0x01, 0xD0); // xor ecx, ecx; xgetbv: the enabled components, in eax
        code.emit(0x48, 0xC1, 0xE0, 32, 0x48, 0x09, 0xD8); // shl rax, 32; or rax, rbx
        code.land(noXsave);
        return code.emit(0x5B, 0xC3).toArray(); // pop rbx; ret
    }

    public static VectorState probe(long function) {
        long answer = NativeCall.call(function, 0, 0);
        int saveBytes = BitUtil.align(Math.max((int) answer, FXSAVE_BYTES), SAVE_ALIGNMENT_BYTES);
        return new VectorState((int) (answer >>> Integer.SIZE) & KEPT_COMPONENTS, saveBytes);
    }

    /// Moves `rsp` down to an aligned address, and saves the registers there. Changes `rax` and `rdx`.
    void save(CodeBuffer code) {
        code.emit(0x48, 0x83, 0xE4, -SAVE_ALIGNMENT_BYTES); // and rsp, -64
        code.emit(0x48, 0x81, 0xEC).int32(saveBytes); // sub rsp, saveBytes
        if (components == 0) {
            code.emit(0x48, 0x0F, 0xAE, 0x04, 0x24); // fxsave64 [rsp]
            return;
        }
        selectComponents(code);
        // xsave writes only some bits of its header, and xrstor faults unless the others are zero.
        for (int offset = 0; offset < XSAVE_HEADER_BYTES; offset += Long.BYTES) {
            code.emit(0x48, 0x89, 0x94, 0x24).int32(FXSAVE_BYTES + offset); // mov [rsp + offset], rdx
        }
        code.emit(0x48, 0x0F, 0xAE, 0x24, 0x24); // xsave64 [rsp]
    }

    /// Changes `rax` and `rdx`.
    void restore(CodeBuffer code) {
        if (components == 0) {
            code.emit(0x48, 0x0F, 0xAE, 0x0C, 0x24); // fxrstor64 [rsp]
        } else {
            selectComponents(code);
            code.emit(0x48, 0x0F, 0xAE, 0x2C, 0x24); // xrstor64 [rsp]
        }
    }

    /// Notes the rounding modes and exception masks with which Java called.
    void noteControlWords(CodeBuffer code) {
        code.emit(0x41, 0x0F, 0xAE, 0x5F, Context.MXCSR); // stmxcsr [r15 + MXCSR]
        code.emit(0x41, 0xD9, 0x7F, Context.X87_CONTROL); // fnstcw [r15 + X87_CONTROL]
    }

    /// Leaves these registers as the System V ABI has them between functions, whatever cached code did to them.
    void resetForJava(CodeBuffer code) {
        // The next x87 instruction would raise a pending exception. Looking for one is quicker than clearing it.
        code.emit(0x41, 0xDD, 0x7F, Context.X87_STATUS); // fnstsw [r15 + X87_STATUS]
        code.emit(0x41, 0xF6, 0x47, Context.X87_STATUS, 0x80); // test byte [r15 + X87_STATUS], PENDING
        int nonePending = code.skipIf(CodeBuffer.JE);
        code.emit(0xDB, 0xE2); // fnclex
        code.land(nonePending);
        code.emit(0x0F, 0x77); // emms: the x87 stack is empty, and not in MMX mode
        code.emit(0x41, 0xD9, 0x6F, Context.X87_CONTROL); // fldcw [r15 + X87_CONTROL]
        code.emit(0x41, 0x0F, 0xAE, 0x57, Context.MXCSR); // ldmxcsr [r15 + MXCSR]
        if ((components & AVX) != 0) {
            code.emit(0xC5, 0xF8, 0x77); // vzeroupper, since dirty upper halves slow SSE code down
        }
    }

    private void selectComponents(CodeBuffer code) {
        code.emit(0xB8).int32(components); // mov eax, components
        code.emit(0x31, 0xD2); // xor edx, edx
    }
}
