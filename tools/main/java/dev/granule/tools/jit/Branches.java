package dev.granule.tools.jit;

import static dev.granule.tools.jit.Assembler.Register.RAX;
import static dev.granule.tools.jit.Assembler.Register.RCX;

import dev.granule.tools.jit.Assembler.Condition;
import dev.granule.tools.jit.Assembler.Target;
import java.lang.classfile.Label;
import java.lang.classfile.Opcode;
import java.lang.classfile.attribute.CodeAttribute;
import java.lang.classfile.instruction.BranchInstruction;
import java.lang.classfile.instruction.LookupSwitchInstruction;
import java.lang.classfile.instruction.SwitchCase;
import java.lang.classfile.instruction.TableSwitchInstruction;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/// The templates for jumps and switches. Any that can go backward polls first, so no loop delays an eviction.
final class Branches {
    /// Below this many cases, comparing one by one takes no more steps than halving.
    private static final int LINEAR_CASES = 4;

    private final Assembler assembler;
    private final OperandStack stack;
    private final CodeAttribute code;
    private final ByteBuffer bytecode;
    private final Map<Integer, Target> targetsByIndex = new HashMap<>();

    Branches(Assembler assembler, OperandStack stack, CodeAttribute code) {
        this.code = code;
        bytecode = ByteBuffer.wrap(code.codeArray());
        this.assembler = assembler;
        this.stack = stack;
    }

    void bind(Label label) {
        stack.flush();
        assembler.bind(target(label));
    }

    void branch(BranchInstruction instruction) {
        Target target = target(instruction.target());
        if (target.isBound()) {
            assembler.poll();
        }
        Opcode opcode = instruction.opcode();
        switch (opcode) {
            case GOTO, GOTO_W -> {
                stack.flush();
                assembler.jump(target);
                return;
            }
            case IFEQ, IFNE, IFLT, IFGE, IFGT, IFLE, IFNULL, IFNONNULL -> {
                stack.pop(RAX, 1);
                boolean isReference = opcode == Opcode.IFNULL || opcode == Opcode.IFNONNULL;
                assembler.width(isReference).emit(0x85, 0xC0); // test eax, eax
            }
            default -> {
                stack.pop(RCX, 1);
                stack.pop(RAX, 1);
                assembler.emit(0x39, 0xC8); // cmp eax, ecx
            }
        }
        assembler.jumpIf(condition(opcode), target);
    }

    /// Reads the offsets from the bytecode itself: in JDK 25, `cases()` runs past the end of a table whose last
    /// case is `Integer.MAX_VALUE`.
    void tableSwitch(TableSwitchInstruction instruction, int index) {
        int caseCount = instruction.highValue() - instruction.lowValue() + 1;
        int firstOffset = index + instruction.sizeInBytes() - caseCount * Integer.BYTES;
        List<Target> table = IntStream.range(0, caseCount)
                .mapToObj(i -> target(index + bytecode.getInt(firstOffset + i * Integer.BYTES)))
                .toList();
        Target otherwise = beginSwitch(instruction.defaultTarget(), table.stream());
        assembler.emit(0x2D).int32(instruction.lowValue()); // sub eax, low: also clears the upper half
        assembler.emit(0x3D).int32(caseCount); // cmp eax, caseCount
        assembler.jumpIf(Condition.ABOVE_OR_EQUAL, otherwise);
        assembler.jumpIndexed(table);
    }

    void lookupSwitch(LookupSwitchInstruction instruction) {
        List<SwitchCase> cases = instruction.cases();
        search(cases, beginSwitch(instruction.defaultTarget(), cases.stream().map(entry -> target(entry.target()))));
    }

    /// Leaves the key in `eax`, and returns the default target.
    private Target beginSwitch(Label otherwise, Stream<Target> cases) {
        if (target(otherwise).isBound() || cases.anyMatch(Target::isBound)) {
            assembler.poll();
        }
        stack.pop(RAX, 1);
        return target(otherwise);
    }

    /// A binary search. The verifier has checked that the cases are sorted.
    private void search(List<SwitchCase> cases, Target otherwise) {
        if (cases.size() < LINEAR_CASES) {
            for (SwitchCase entry : cases) {
                assembler.emit(0x3D).int32(entry.caseValue()); // cmp eax, value
                assembler.jumpIf(Condition.EQUAL, target(entry.target()));
            }
            assembler.jump(otherwise);
            return;
        }
        int middle = cases.size() / 2;
        Target upperHalf = new Target();
        assembler.emit(0x3D).int32(cases.get(middle).caseValue()); // cmp eax, value
        assembler.jumpIf(Condition.GREATER_OR_EQUAL, upperHalf);
        search(cases.subList(0, middle), otherwise);
        assembler.bind(upperHalf);
        search(cases.subList(middle, cases.size()), otherwise);
    }

    private Target target(Label label) {
        return target(code.labelToBci(label));
    }

    private Target target(int index) {
        return targetsByIndex.computeIfAbsent(index, _ -> new Target());
    }

    private static Condition condition(Opcode opcode) {
        return switch (opcode) {
            case IFEQ, IF_ICMPEQ, IFNULL -> Condition.EQUAL;
            case IFNE, IF_ICMPNE, IFNONNULL -> Condition.NOT_EQUAL;
            case IFLT, IF_ICMPLT -> Condition.LESS;
            case IFGE, IF_ICMPGE -> Condition.GREATER_OR_EQUAL;
            case IFGT, IF_ICMPGT -> Condition.GREATER;
            case IFLE, IF_ICMPLE -> Condition.LESS_OR_EQUAL;
            // Comparing references would be wrong: all objects of a class are one address.
            default -> throw UnsupportedCodeException.of(opcode);
        };
    }
}
