package dev.granule.tools.jit;

import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/// Encodes the x86-64 instructions of one method, with its labels, calls and literals.
///
/// Instructions with fixed operands are given as bytes, with the assembly in a comment. Those that vary have a method.
final class Assembler {
    /// Each ordinal is the register's number.
    enum Register {
        RAX,
        RCX,
        RDX,
        RBX,
        RSP,
        RBP,
        RSI,
        RDI,
        R8,
        R9
    }

    enum Condition {
        ABOVE_OR_EQUAL(0x3),
        EQUAL(0x4),
        NOT_EQUAL(0x5),
        LESS(0xC),
        GREATER_OR_EQUAL(0xD),
        LESS_OR_EQUAL(0xE),
        GREATER(0xF);

        private final int code;

        Condition(int code) {
            this.code = code;
        }
    }

    /// A place in the code.
    static final class Target {
        private int position = -1;

        boolean isBound() {
            return position >= 0;
        }
    }

    static final int REX_W = 0x48;
    private static final int[][] NOPS = {{}, {0x90}, {0x66, 0x90}, {0x0F, 0x1F, 0x00}};

    private final MachineCode.Builder method = MachineCode.builder();

    /// What can be written only once every position is known.
    private final List<Runnable> fixups = new ArrayList<>();

    private ByteBuffer code = newBuffer(256);
    private ByteBuffer literals = newBuffer(0);

    Assembler emit(int... bytes) {
        code = withRoom(code, bytes.length);
        for (int value : bytes) {
            code.put((byte) value);
        }
        return this;
    }

    Assembler int32(int value) {
        code = withRoom(code, Integer.BYTES).putInt(value);
        return this;
    }

    /// Makes the next instruction a 64-bit one if `wide`.
    Assembler width(boolean wide) {
        return wide ? emit(REX_W) : this;
    }

    void push(Register register) {
        stackOperation(0x50, register);
    }

    void pop(Register register) {
        stackOperation(0x58, register);
    }

    void load(Register to, Register base, int offset) {
        memoryOperation(0x8B, to, base, offset);
    }

    void store(Register base, int offset, Register from) {
        memoryOperation(0x89, from, base, offset);
    }

    /// `lea to, [base + offset]`
    void loadAddress(Register to, Register base, int offset) {
        memoryOperation(0x8D, to, base, offset);
    }

    /// `mov rax, value`, from the literals where 32 bits are too few.
    void loadConstant(long value) {
        if (value == (int) value) {
            emit(REX_W, 0xC7, 0xC0).int32((int) value);
        } else {
            emit(REX_W, 0x8B, 0x05);
            int offset = addLiterals(Long.BYTES);
            literals.putLong(offset, value);
        }
    }

    void bind(Target target) {
        target.position = code.position();
    }

    void jump(Target target) {
        emit(0xE9).displacementTo(target);
    }

    void jumpIf(Condition condition, Target target) {
        emit(0x0F, 0x80 | condition.code).displacementTo(target);
    }

    /// Jumps to `targets[rax]`, through a table of relative offsets in the literals.
    void jumpIndexed(List<Target> targets) {
        emit(REX_W, 0x8D, 0x0D); // lea rcx, [rip + table]
        int table = addLiterals(targets.size() * Integer.BYTES);
        emit(REX_W, 0x63, 0x04, 0x81); // movsxd rax, dword [rcx + 4 * rax]
        emit(REX_W, 0x01, 0xC8); // add rax, rcx
        emit(0xFF, 0xE0); // jmp rax
        fixups.add(() -> {
            for (int i = 0; i < targets.size(); i++) {
                literals.putInt(table + i * Integer.BYTES, targets.get(i).position - literalPosition(table));
            }
        });
    }

    /// A direct call, padded so that the cache can patch it atomically.
    void call(CodeMethod callee) {
        emit(NOPS[3 - code.position() % 4]);
        method.call(code.position(), callee);
        emit(0xE8).int32(0);
    }

    void poll() {
        byte[] poll = MachineCode.safepointPoll();
        code = withRoom(code, poll.length).put(poll);
    }

    MachineCode finish(int frameBytes) {
        fixups.forEach(Runnable::run);
        return method.code(content(code))
                .literals(content(literals))
                .frameSize(frameBytes)
                .build();
    }

    private void stackOperation(int opcode, Register register) {
        if (number(register) >= 8) {
            emit(0x41);
        }
        emit(opcode | (number(register) & 7));
    }

    private void memoryOperation(int opcode, Register register, Register base, int offset) {
        boolean isShort = offset == (byte) offset;
        emit(REX_W | ((number(register) >> 3) << 2) | (number(base) >> 3), opcode);
        emit((isShort ? 0x40 : 0x80) | ((number(register) & 7) << 3) | (number(base) & 7));
        if (base == Register.RSP) {
            emit(0x24); // this base needs an index byte, which says "no index"
        }
        if (isShort) {
            emit(offset);
        } else {
            int32(offset);
        }
    }

    private void displacementTo(Target target) {
        int end = int32(0).code.position();
        fixups.add(() -> code.putInt(end - Integer.BYTES, target.position - end));
    }

    /// Makes room in the literals, and ends the current instruction with the displacement from `rip` to it.
    private int addLiterals(int sizeBytes) {
        int offset = literals.position();
        int alignedBytes = Math.ceilDiv(sizeBytes, Long.BYTES) * Long.BYTES;
        literals = withRoom(literals, alignedBytes).position(offset + alignedBytes);
        int end = int32(0).code.position();
        fixups.add(() -> code.putInt(end - Integer.BYTES, literalPosition(offset) - end));
        return offset;
    }

    private int literalPosition(int offset) {
        return MachineCode.literalsOffset(code.position()) + offset;
    }

    @SuppressWarnings("EnumOrdinal")
    private static int number(Register register) {
        return register.ordinal();
    }

    private static ByteBuffer withRoom(ByteBuffer buffer, int bytes) {
        return buffer.remaining() >= bytes
                ? buffer
                : newBuffer(2 * buffer.capacity() + bytes).put(buffer.flip());
    }

    private static ByteBuffer newBuffer(int capacity) {
        return ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN);
    }

    private static byte[] content(ByteBuffer buffer) {
        byte[] bytes = new byte[buffer.position()];
        buffer.get(0, bytes);
        return bytes;
    }
}
