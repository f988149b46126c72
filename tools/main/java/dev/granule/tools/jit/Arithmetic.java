package dev.granule.tools.jit;

import static dev.granule.tools.jit.Assembler.REX_W;
import static dev.granule.tools.jit.Assembler.Register.RAX;
import static dev.granule.tools.jit.Assembler.Register.RCX;

import dev.granule.tools.jit.Assembler.Condition;
import dev.granule.tools.jit.Assembler.Target;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.classfile.instruction.ConvertInstruction;
import java.lang.classfile.instruction.OperatorInstruction;

/// The templates for `int` and `long` operators and conversions. The left operand and the result are in `rax`, the
/// right operand in `rcx`.
record Arithmetic(Assembler assembler, OperandStack stack, Faults faults) {
    void operate(OperatorInstruction instruction) {
        int slots = instruction.typeKind().slotSize();
        Opcode opcode = instruction.opcode();
        switch (opcode) {
            case IADD, LADD -> binary(slots, slots, 0x01, 0xC8); // add eax, ecx
            case ISUB, LSUB -> binary(slots, slots, 0x29, 0xC8); // sub eax, ecx
            case IMUL, LMUL -> binary(slots, slots, 0x0F, 0xAF, 0xC1); // imul eax, ecx
            case IAND, LAND -> binary(slots, slots, 0x21, 0xC8); // and eax, ecx
            case IOR, LOR -> binary(slots, slots, 0x09, 0xC8); // or eax, ecx
            case IXOR, LXOR -> binary(slots, slots, 0x31, 0xC8); // xor eax, ecx
            // The processor masks the count just as Java does.
            case ISHL, LSHL -> binary(slots, 1, 0xD3, 0xE0); // shl eax, cl
            case ISHR, LSHR -> binary(slots, 1, 0xD3, 0xF8); // sar eax, cl
            case IUSHR, LUSHR -> binary(slots, 1, 0xD3, 0xE8); // shr eax, cl
            case IDIV, LDIV -> divide(slots, false);
            case IREM, LREM -> divide(slots, true);
            case INEG, LNEG -> negate(slots);
            case LCMP -> compareLongs();
            default -> throw UnsupportedCodeException.of(opcode);
        }
    }

    void convert(ConvertInstruction instruction) {
        if (!Slots.isSupported(instruction.fromType()) || !Slots.isSupported(instruction.toType())) {
            throw UnsupportedCodeException.of(instruction.opcode());
        }
        stack.pop(RAX, instruction.fromType().slotSize());
        extend(instruction.toType() == TypeKind.LONG ? TypeKind.INT : instruction.toType());
        stack.pushRax(instruction.toType().slotSize());
    }

    /// Cuts `rax` down to a value of this kind, and extends that to 64 bits.
    void extend(TypeKind kind) {
        switch (kind) {
            case BOOLEAN -> assembler.emit(0x83, 0xE0, 1); // and eax, 1
            case BYTE -> assembler.emit(REX_W, 0x0F, 0xBE, 0xC0); // movsx rax, al
            case CHAR -> assembler.emit(0x0F, 0xB7, 0xC0); // movzx eax, ax
            case SHORT -> assembler.emit(REX_W, 0x0F, 0xBF, 0xC0); // movsx rax, ax
            case INT -> assembler.emit(REX_W, 0x63, 0xC0); // movsxd rax, eax
            default -> {}
        }
    }

    private void binary(int leftSlots, int rightSlots, int... instruction) {
        stack.pop(RCX, rightSlots);
        stack.pop(RAX, leftSlots);
        assembler.width(leftSlots == 2).emit(instruction);
        stack.pushRax(leftSlots);
    }

    private void negate(int slots) {
        stack.pop(RAX, slots);
        assembler.width(slots == 2).emit(0xF7, 0xD8); // neg eax
        stack.pushRax(slots);
    }

    /// `idiv` traps on a zero divisor and on `MIN_VALUE / -1`, so neither divisor reaches it.
    private void divide(int slots, boolean remainder) {
        boolean wide = slots == 2;
        stack.pop(RCX, slots);
        stack.pop(RAX, slots);
        assembler.width(wide).emit(0x85, 0xC9); // test ecx, ecx
        assembler.jumpIf(Condition.EQUAL, faults.target(Faults.Kind.DIVISION_BY_ZERO));
        Target divide = new Target();
        assembler.width(wide).emit(0x83, 0xF9, -1); // cmp ecx, -1
        assembler.jumpIf(Condition.NOT_EQUAL, divide);
        assembler.width(wide).emit(0xF7, 0xD8); // neg eax: x / -1 is -x / 1
        assembler.width(wide).emit(0xF7, 0xD9); // neg ecx
        assembler.bind(divide);
        assembler.width(wide).emit(0x99); // cdq
        assembler.width(wide).emit(0xF7, 0xF9); // idiv ecx
        if (remainder) {
            assembler.emit(REX_W, 0x89, 0xD0); // mov rax, rdx
        }
        stack.pushRax(slots);
    }

    private void compareLongs() {
        stack.pop(RCX, 2);
        stack.pop(RAX, 2);
        assembler.emit(REX_W, 0x39, 0xC8); // cmp rax, rcx
        assembler.emit(0x0F, 0x9F, 0xC0); // setg al
        assembler.emit(0x0F, 0x9C, 0xC1); // setl cl
        assembler.emit(0x28, 0xC8); // sub al, cl
        extend(TypeKind.BYTE);
        stack.pushRax(1);
    }
}
