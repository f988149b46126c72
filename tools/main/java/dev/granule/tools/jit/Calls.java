package dev.granule.tools.jit;

import static dev.granule.tools.jit.Assembler.REX_W;
import static dev.granule.tools.jit.Assembler.Register.R8;
import static dev.granule.tools.jit.Assembler.Register.R9;
import static dev.granule.tools.jit.Assembler.Register.RAX;
import static dev.granule.tools.jit.Assembler.Register.RBP;
import static dev.granule.tools.jit.Assembler.Register.RCX;
import static dev.granule.tools.jit.Assembler.Register.RDI;
import static dev.granule.tools.jit.Assembler.Register.RDX;
import static dev.granule.tools.jit.Assembler.Register.RSI;
import static dev.granule.tools.jit.Assembler.Register.RSP;

import dev.granule.tools.jit.Assembler.Condition;
import dev.granule.tools.jit.Assembler.Register;
import dev.granule.tools.jit.Assembler.Target;
import dev.granule.tools.jit.LoadedClass.LoadedMethod;
import java.lang.classfile.Opcode;
import java.lang.classfile.instruction.InvokeInstruction;

/// The templates for both sides of a call. [Hubs] has the layout that virtual and interface calls read.
record Calls(Assembler assembler, OperandStack stack, Faults faults, Linkage linkage) {
    private static final Register[] ARGUMENT_REGISTERS = {RDI, RSI, RDX, RCX, R8, R9};

    /// Past the saved `rbp` and the return address.
    private static final int STACK_ARGUMENTS_OFFSET = 16;

    /// Copies the incoming arguments to their local slots.
    void receive(LoadedMethod method) {
        int[] argumentSlots = Slots.ofArguments(method.type(), !method.isStatic());
        int slot = 0;
        for (int i = 0; i < argumentSlots.length; i++) {
            int stackIndex = i - ARGUMENT_REGISTERS.length;
            if (stackIndex >= 0) {
                assembler.load(RAX, RBP, STACK_ARGUMENTS_OFFSET + stackIndex * Long.BYTES);
            }
            assembler.store(RBP, Slots.localOffset(slot), stackIndex >= 0 ? RAX : ARGUMENT_REGISTERS[i]);
            slot += argumentSlots[i];
        }
    }

    void invoke(InvokeInstruction instruction, LoadedClass caller) {
        LoadedMethod callee = linkage.resolve(instruction, caller);
        int slots = pass(Slots.ofArguments(callee.type(), !callee.isStatic()));
        if (!callee.isStatic()) {
            assembler.emit(REX_W, 0x85, 0xFF); // test rdi, rdi
            assembler.jumpIf(Condition.EQUAL, faults.target(Faults.Kind.NULL_RECEIVER));
        }
        if (!callee.isVirtual() || instruction.opcode() == Opcode.INVOKESPECIAL) {
            assembler.call(linkage.handle(callee));
        } else {
            if (callee.owner().isInterface()) {
                findItable(callee.owner());
            } else {
                assembler.load(RAX, RDI, Hubs.VTABLE_OFFSET);
            }
            assembler.emit(0xFF, 0x90).int32(callee.tableIndex() * Long.BYTES); // call [rax + 8 * index]
        }
        stack.drop(slots);
        stack.pushRax(Slots.of(callee.type().returnType()));
    }

    /// Takes the arguments from the operand stack to where the callee expects them, last first. Returns the slots
    /// to drop after the call.
    private int pass(int[] argumentSlots) {
        stack.flush();
        int depth = 0;
        for (int i = argumentSlots.length - 1; i >= 0; i--) {
            if (i < ARGUMENT_REGISTERS.length) {
                assembler.load(ARGUMENT_REGISTERS[i], RSP, depth * Long.BYTES);
            } else {
                assembler.load(RAX, RSP, depth * Long.BYTES);
                assembler.push(RAX);
                depth++;
            }
            depth += argumentSlots[i];
        }
        return depth;
    }

    private void findItable(LoadedClass type) {
        Target next = new Target();
        assembler.loadAddress(RAX, RDI, Hubs.INTERFACES_OFFSET - Hubs.INTERFACE_BYTES);
        assembler.bind(next);
        assembler.loadAddress(RAX, RAX, Hubs.INTERFACE_BYTES);
        assembler.emit(0x83, 0x38, 0); // cmp dword [rax], 0
        assembler.jumpIf(Condition.EQUAL, faults.target(Faults.Kind.MISSING_INTERFACE));
        assembler.emit(0x81, 0x38).int32(type.id()); // cmp dword [rax], id
        assembler.jumpIf(Condition.NOT_EQUAL, next);
        assembler.load(RAX, RAX, Hubs.ITABLE_OFFSET);
    }
}
