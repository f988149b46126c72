package dev.granule.tools.jit;

import static dev.granule.tools.jit.Assembler.Register.RAX;
import static dev.granule.tools.jit.Assembler.Register.RCX;
import static dev.granule.tools.jit.Assembler.Register.RDX;
import static dev.granule.tools.jit.Assembler.Register.RSI;
import static dev.granule.tools.jit.Assembler.Register.RSP;

import dev.granule.tools.jit.Assembler.Register;
import java.lang.classfile.Opcode;

/// The JVM's operand stack, on the native stack, at 8 bytes a slot.
///
/// A `long` takes two slots as in the JVM, and is in both. So the instructions that shuffle slots need no types, and
/// the compiler needs no flow analysis. The upper half of an `int`'s slot is undefined.
///
/// A result stays in `rax` until something else needs the register. At a label or a jump, all of it is in memory.
final class OperandStack {
    private static final Register[] SCRATCH = {RAX, RCX, RDX, RSI};

    private final Assembler assembler;
    private int slotsInRax;

    OperandStack(Assembler assembler) {
        this.assembler = assembler;
    }

    /// Puts the value in `rax` on top. Before computing it, pop its operands or [#flush].
    void pushRax(int slots) {
        assert slotsInRax == 0 : "rax was overwritten while it held " + slotsInRax + " slots";
        slotsInRax = slots;
    }

    /// Takes the top value. Afterwards `rax` is free, unless it is `to`.
    void pop(Register to, int slots) {
        if (slotsInRax == slots && (to == RAX || to == RCX)) {
            slotsInRax = 0;
            if (to == RCX) {
                assembler.emit(Assembler.REX_W, 0x89, 0xC1); // mov rcx, rax
            }
            return;
        }
        flush();
        for (int slot = 0; slot < slots; slot++) {
            assembler.pop(to);
        }
    }

    void flush() {
        for (; slotsInRax > 0; slotsInRax--) {
            assembler.push(RAX);
        }
    }

    void drop(int slots) {
        flush();
        if (slots > 0) {
            assembler.loadAddress(RSP, RSP, slots * Long.BYTES);
        }
    }

    void shuffle(Opcode opcode) {
        switch (opcode) {
            case POP -> drop(1);
            case POP2 -> drop(2);
            case DUP -> rearrange(1, 0, 0);
            case DUP_X1 -> rearrange(2, 0, 1, 0);
            case DUP_X2 -> rearrange(3, 0, 2, 1, 0);
            case DUP2 -> rearrange(2, 1, 0, 1, 0);
            case DUP2_X1 -> rearrange(3, 1, 0, 2, 1, 0);
            case DUP2_X2 -> rearrange(4, 1, 0, 3, 2, 1, 0);
            case SWAP -> rearrange(2, 0, 1);
            default -> throw new AssertionError(opcode);
        }
    }

    /// Pops `count` slots, and pushes those that were at the given depths.
    private void rearrange(int count, int... depths) {
        flush();
        for (int depth = 0; depth < count; depth++) {
            assembler.pop(SCRATCH[depth]);
        }
        for (int depth : depths) {
            assembler.push(SCRATCH[depth]);
        }
    }
}
