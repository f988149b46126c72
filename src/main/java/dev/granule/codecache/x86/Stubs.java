package dev.granule.codecache.x86;

import static dev.granule.codecache.x86.CodeBuffer.JB;
import static dev.granule.codecache.x86.CodeBuffer.JBE;
import static dev.granule.codecache.x86.CodeBuffer.JNE;

import java.lang.foreign.Arena;

/// The fixed code at the start of the boot region: the way in from Java, the way up to Java, and the way out.
///
/// Every frame is linked through `rbp`, so a stopped thread's stack reads:
///
/// ```text
/// Java | entry stub | method | ... | method | upcall stub | Java
///        ^ ENTRY_FRAME                        ^ UPCALL_FRAME
/// ```
///
/// Java answers an upcall with the address at which to go on: a method's entry, [#resume], [#redirect] or [#unwind].
///
/// Java is System V code on both sides, and cached code is not. So the stubs see to each register:
///
/// | Registers | Back from `enter` | Across an upcall |
/// |---|---|---|
/// | `rbx`, `rbp`, `r12` to `r15` | restored | kept by Java |
/// | other general registers | free | saved |
/// | direction flag | cleared | saved, and cleared for Java |
/// | `MXCSR`, x87 control word | restored | saved, and set to the caller's for Java |
/// | x87 stack, vector and mask registers | stack emptied | saved, and the stack emptied for Java |
@SuppressWarnings("EnumOrdinal") // a Reason crosses native code as its ordinal
public final class Stubs {
    /// Why a stub called up.
    public enum Reason {
        /// A poll saw the request to stop.
        POLL,
        /// A baseline prologue saw its counter run out, or the request to stop.
        COUNTER,
        /// A call entered code that has been replaced or invalidated.
        RETIRED,
        /// A direct call that is not linked. Its return address tells which.
        DIRECT_CALL,
        /// A call through a method's entry or a table slot that is not linked. `eax` has the method's id.
        INDIRECT_CALL,
        /// Java came in only to run a task of the cache's own.
        TASK
    }

    public final byte[] instructions;

    /// `long enter(Context*)`, a C function.
    public final long enter;

    /// Drops every cached frame, and returns from `enter`.
    public final long unwind;

    public final long overflow;

    /// Returns to the code that called the stub.
    public final long resume;

    /// Drops the frame of the prologue that called the stub, and passes the call on to the stub's result.
    public final long redirect;

    private final long[] upcalls = new long[Reason.values().length];

    /// Encodes the stubs for `address`. They can be used until `arena` closes.
    public Stubs(long address, long upcallAddress, int stackReserveBytes, VectorState vectors, Arena arena) {
        CodeBuffer code = new CodeBuffer();
        int overflowAt = code.position();
        code.emit(0xB8).int32(Context.OVERFLOWED); // mov eax, OVERFLOWED
        int failAt = code.position();
        code.emit(0x41, 0x89, 0x47, Context.STATUS); // mov [r15 + STATUS], eax
        int unwindAt = code.position();
        resetForJava(code, vectors);
        leaveEntryFrame(code);
        resume = address + code.position() - 1;

        redirect = address + code.position();
        code.emit(0xC9, 0xFF, 0xE0); // leave; jmp rax

        enter = address + code.position();
        buildEntryFrame(code);
        vectors.noteControlWords(code);
        findStackEnd(code, Pthreads.key(arena), failAt);
        code.emit(0x48, 0x05).int32(stackReserveBytes + vectors.saveBytes()); // add rax, reserve
        code.emit(0x49, 0x89, 0x47, Context.STACK_LIMIT); // mov [r15 + STACK_LIMIT], rax
        code.emit(0x48, 0x39, 0xC4); // cmp rsp, rax
        code.jumpBackIf(JB, overflowAt);
        passArguments(code);
        code.emit(0x41, 0xFF, 0x57, Context.TARGET); // call [r15 + TARGET]
        code.jumpBack(unwindAt);

        int upcallAt = code.position();
        callUp(code, upcallAddress, vectors);
        for (Reason reason : Reason.values()) {
            upcalls[reason.ordinal()] = address + code.position();
            code.emit(0x41, 0xC7, 0x47, Context.REASON).int32(reason.ordinal()); // mov dword [r15 + REASON], reason
            code.jumpBack(upcallAt);
        }
        overflow = address + overflowAt;
        unwind = address + unwindAt;
        instructions = code.toArray();
    }

    /// Whether the stubs are for this value of `os.arch`.
    public static boolean runOn(String processor) {
        return "amd64".equals(processor) || "x86_64".equals(processor);
    }

    public long upcall(Reason reason) {
        return upcalls[reason.ordinal()];
    }

    private static void buildEntryFrame(CodeBuffer code) {
        code.emit(0x55); // push rbp
        code.emit(0x48, 0x89, 0xE5); // mov rbp, rsp
        code.emit(0x53, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, 0x41, 0x57); // push rbx, r12, r13, r14, r15
        code.emit(0x48, 0x83, 0xEC, 104); // sub rsp, 104: aligned, with room for findStackEnd
        code.emit(0x49, 0x89, 0xFF); // mov r15, rdi
        code.emit(0x49, 0x89, 0x6F, Context.ENTRY_FRAME); // mov [r15 + ENTRY_FRAME], rbp
    }

    private static void resetForJava(CodeBuffer code, VectorState vectors) {
        code.emit(0xFC); // cld
        vectors.resetForJava(code);
    }

    private static void leaveEntryFrame(CodeBuffer code) {
        code.emit(0x49, 0x8B, 0x6F, Context.ENTRY_FRAME); // mov rbp, [r15 + ENTRY_FRAME]
        code.emit(0x48, 0x8D, 0x65, -40); // lea rsp, [rbp - 40]
        code.emit(0x41, 0x5F, 0x41, 0x5E, 0x41, 0x5D, 0x41, 0x5C, 0x5B); // pop r15, r14, r13, r12, rbx
        code.emit(0x5D); // pop rbp
        code.emit(0xC3); // ret
    }

    /// Leaves the lowest address of this thread's stack in `rax`. The first call on a thread uses the frame as
    /// `| address:8 | size:8 | pthread_attr_t:56 |`.
    private static void findStackEnd(CodeBuffer code, int key, int failAt) {
        code.emit(0xBF).int32(key); // mov edi, key
        code.callAbsolute(Pthreads.GET_SPECIFIC);
        code.emit(0x48, 0x85, 0xC0); // test rax, rax
        int known = code.skipIf(JNE);
        code.callAbsolute(Pthreads.SELF);
        code.emit(0x48, 0x89, 0xC7); // mov rdi, rax
        code.emit(0x48, 0x8D, 0x74, 0x24, 16); // lea rsi, [rsp + 16]
        code.callAbsolute(Pthreads.GET_ATTRIBUTES);
        code.emit(0x85, 0xC0); // test eax, eax
        code.jumpBackIf(JNE, failAt);
        code.emit(0x48, 0x8D, 0x7C, 0x24, 16); // lea rdi, [rsp + 16]
        code.emit(0x48, 0x89, 0xE6); // mov rsi, rsp
        code.emit(0x48, 0x8D, 0x54, 0x24, 8); // lea rdx, [rsp + 8]
        code.callAbsolute(Pthreads.GET_STACK);
        code.emit(0x48, 0x8D, 0x7C, 0x24, 16); // lea rdi, [rsp + 16]
        code.callAbsolute(Pthreads.DESTROY_ATTRIBUTES);
        code.emit(0xBF).int32(key); // mov edi, key
        code.emit(0x48, 0x8B, 0x34, 0x24); // mov rsi, [rsp]
        code.callAbsolute(Pthreads.SET_SPECIFIC); // a failure only means asking again next time
        code.emit(0x48, 0x8B, 0x04, 0x24); // mov rax, [rsp]
        code.land(known);
    }

    private static void passArguments(CodeBuffer code) {
        code.emit(0x41, 0x8B, 0x4F, Context.ARGUMENT_COUNT); // mov ecx, [r15 + ARGUMENT_COUNT]
        int next = code.position();
        code.emit(0x83, 0xF9, StackFrames.REGISTER_ARGUMENTS); // cmp ecx, 6
        int pushed = code.skipIf(JBE);
        code.emit(0xFF, 0xC9); // dec ecx
        code.emit(0x41, 0xFF, 0x74, 0xCF, Context.ARGUMENTS); // push qword [r15 + ARGUMENTS + 8 * rcx]
        code.jumpBack(next);
        code.land(pushed);
        code.emit(0x49, 0x8B, 0x7F, Context.ARGUMENTS); // mov rdi, [r15 + ARGUMENTS]
        code.emit(0x49, 0x8B, 0x77, Context.ARGUMENTS + 8); // mov rsi, ...
        code.emit(0x49, 0x8B, 0x57, Context.ARGUMENTS + 16); // mov rdx, ...
        code.emit(0x49, 0x8B, 0x4F, Context.ARGUMENTS + 24); // mov rcx, ...
        code.emit(0x4D, 0x8B, 0x47, Context.ARGUMENTS + 32); // mov r8, ...
        code.emit(0x4D, 0x8B, 0x4F, Context.ARGUMENTS + 40); // mov r9, ...
    }

    /// Saves what a C function may change, calls Java, and leaves the stack as it found it.
    private static void callUp(CodeBuffer code, long upcallAddress, VectorState vectors) {
        code.emit(0x55); // push rbp
        code.emit(0x48, 0x89, 0xE5); // mov rbp, rsp
        code.emit(0x49, 0x89, 0x6F, Context.UPCALL_FRAME); // mov [r15 + UPCALL_FRAME], rbp
        code.emit(0x50, 0x57, 0x56, 0x52, 0x51); // push rax, rdi, rsi, rdx, rcx
        code.emit(0x41, 0x50, 0x41, 0x51, 0x41, 0x52, 0x41, 0x53); // push r8, r9, r10, r11
        code.emit(0x9C); // pushfq, for the direction flag
        vectors.save(code);
        resetForJava(code, vectors);
        code.emit(0x41, 0x8B, 0x7F, Context.ACTIVATION); // mov edi, [r15 + ACTIVATION]
        code.callAbsolute(upcallAddress);
        code.emit(0x49, 0x89, 0x47, Context.CONTINUATION); // mov [r15 + CONTINUATION], rax
        vectors.restore(code);
        code.emit(0x48, 0x8D, 0x65, -80); // lea rsp, [rbp - 80]
        code.emit(0x9D); // popfq
        code.emit(0x41, 0x5B, 0x41, 0x5A, 0x41, 0x59, 0x41, 0x58); // pop r11, r10, r9, r8
        code.emit(0x59, 0x5A, 0x5E, 0x5F, 0x58); // pop rcx, rdx, rsi, rdi, rax
        code.emit(0x5D); // pop rbp
        code.emit(0x41, 0xFF, 0x67, Context.CONTINUATION); // jmp [r15 + CONTINUATION]
    }
}
