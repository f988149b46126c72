package dev.granule.tools.jit;

import static dev.granule.tools.jit.Assembler.Register.RAX;
import static dev.granule.tools.jit.Assembler.Register.RBP;
import static dev.granule.tools.jit.Assembler.Register.RSP;

import dev.granule.codecache.MachineCode;
import dev.granule.tools.jit.LoadedClass.LoadedMethod;
import java.lang.classfile.Attributes;
import java.lang.classfile.CodeElement;
import java.lang.classfile.Instruction;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.classfile.attribute.CodeAttribute;
import java.lang.classfile.instruction.BranchInstruction;
import java.lang.classfile.instruction.ConstantInstruction;
import java.lang.classfile.instruction.ConvertInstruction;
import java.lang.classfile.instruction.IncrementInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LabelTarget;
import java.lang.classfile.instruction.LineNumber;
import java.lang.classfile.instruction.LoadInstruction;
import java.lang.classfile.instruction.LookupSwitchInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.classfile.instruction.NopInstruction;
import java.lang.classfile.instruction.OperatorInstruction;
import java.lang.classfile.instruction.ReturnInstruction;
import java.lang.classfile.instruction.StackInstruction;
import java.lang.classfile.instruction.StoreInstruction;
import java.lang.classfile.instruction.TableSwitchInstruction;

/// Compiles one method in one pass, by pasting a fixed template for each bytecode. It does not optimize: both tiers get
/// the same body, and promotion only loses the counter in the cache's prologue.
///
/// ```text
/// rbp ->  | locals | operand stack | arguments past the sixth |  -> lower addresses
/// ```
final class TemplateCompiler {
    private final Linkage linkage;
    private final LoadedMethod method;
    private final Assembler assembler = new Assembler();
    private final OperandStack stack = new OperandStack(assembler);
    private final Faults faults = new Faults();
    private final Arithmetic arithmetic = new Arithmetic(assembler, stack, faults);
    private final CodeAttribute code;
    private final Branches branches;
    private final Calls calls;

    /// The bytecode index of the instruction in hand.
    private int index;

    /// Its source line, or zero where the class file does not tell.
    private int line;

    /// @throws UnsupportedCodeException if the method has no bytecode
    TemplateCompiler(Linkage linkage, LoadedMethod method) {
        this.linkage = linkage;
        this.method = method;
        code = method.model()
                .findAttribute(Attributes.code())
                .orElseThrow(() -> new UnsupportedCodeException(method + ": it is native or abstract"));
        branches = new Branches(assembler, stack, code);
        calls = new Calls(assembler, stack, faults, linkage);
    }

    /// @throws UnsupportedCodeException with the method, line and cause
    MachineCode compile() {
        try {
            return translateAll();
        } catch (UnsupportedCodeException refusal) {
            String place = line == 0 ? "" : ", line " + line;
            throw new UnsupportedCodeException(method + place + ": " + refusal.getMessage(), refusal);
        }
    }

    private MachineCode translateAll() {
        if (!code.exceptionHandlers().isEmpty()) {
            throw new UnsupportedCodeException("exception handlers (try, synchronized) are not supported");
        }
        // The frame is declared at its deepest, for the stack check, but the operand stack starts empty.
        assembler.loadAddress(RSP, RBP, -code.maxLocals() * Long.BYTES);
        calls.receive(method);
        for (CodeElement element : code) {
            switch (element) {
                case Instruction instruction -> {
                    translate(instruction);
                    index += instruction.sizeInBytes();
                }
                case LabelTarget target -> branches.bind(target.label());
                case LineNumber number -> line = number.line();
                default -> {}
            }
        }
        faults.emit(assembler, linkage::thrower);
        return assembler.finish((code.maxLocals() + code.maxStack()) * Long.BYTES);
    }

    private void translate(Instruction instruction) {
        switch (instruction) {
            case ConstantInstruction constant -> constant(constant);
            case LoadInstruction load
            when Slots.isSupported(load.typeKind()) -> {
                stack.flush();
                assembler.load(RAX, RBP, Slots.localOffset(load.slot()));
                stack.pushRax(load.typeKind().slotSize());
            }
            case StoreInstruction store
            when Slots.isSupported(store.typeKind()) -> {
                stack.pop(RAX, store.typeKind().slotSize());
                assembler.store(RBP, Slots.localOffset(store.slot()), RAX);
            }
            case IncrementInstruction increment -> increment(Slots.localOffset(increment.slot()), increment.constant());
            case StackInstruction shuffle -> stack.shuffle(shuffle.opcode());
            case OperatorInstruction operator -> arithmetic.operate(operator);
            case ConvertInstruction conversion -> arithmetic.convert(conversion);
            case BranchInstruction branch -> branches.branch(branch);
            case TableSwitchInstruction table -> branches.tableSwitch(table, index);
            case LookupSwitchInstruction lookup -> branches.lookupSwitch(lookup);
            case InvokeInstruction invoke -> calls.invoke(invoke, method.owner());
            case NewObjectInstruction creation -> push(linkage.hubAddress(creation.className()), 1);
            case ReturnInstruction exit when Slots.isSupported(exit.typeKind()) -> leave();
            case NopInstruction _ -> {}
            default -> throw UnsupportedCodeException.of(instruction.opcode());
        }
    }

    private void constant(ConstantInstruction instruction) {
        if (instruction.opcode() == Opcode.ACONST_NULL) {
            push(0, 1);
            return;
        }
        switch (instruction.constantValue()) {
            case Integer value -> push(value, 1);
            case Long value -> push(value, 2);
            case String _ -> throw UnsupportedCodeException.of(instruction.opcode(), " of a string");
            case Float _, Double _ -> throw UnsupportedCodeException.of(instruction.opcode(), " (floating point)");
            default -> throw UnsupportedCodeException.of(instruction.opcode(), " of an object");
        }
    }

    private void push(long value, int slots) {
        stack.flush();
        assembler.loadConstant(value);
        stack.pushRax(slots);
    }

    private void increment(int offset, int amount) {
        assembler.emit(0x81, 0x85).int32(offset).int32(amount); // add dword [rbp + offset], amount
    }

    /// Extends the result to 64 bits, since the caller may be Java.
    private void leave() {
        TypeKind result = TypeKind.from(method.type().returnType());
        stack.pop(RAX, result.slotSize());
        arithmetic.extend(result);
        assembler.emit(0xC9, 0xC3); // leave; ret
    }
}
