package dev.granule.codecache;

import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.CodeMemory;
import dev.granule.codecache.x86.CodeBuffer;
import java.util.HexFormat;

/// Writes small methods for the tests. Each has a frame of 16 bytes.
final class Body {
    private final CodeBuffer code = new CodeBuffer();
    private final MachineCode.Builder builder = MachineCode.builder().frameSize(16);

    /// Returns its argument plus `amount`.
    static MethodCompiler adding(int amount) {
        return (_, _) -> new Body().hex("4889f8").add(amount).end().build(); // mov rax, rdi
    }

    /// Returns what `callee` makes of its arguments, plus `amount`.
    static MethodCompiler calling(CodeMethod callee, int amount) {
        return (_, _) -> new Body().call(callee).add(amount).end().build();
    }

    /// As [#adding], with a body of `bytes`.
    static MethodCompiler padded(int amount, int bytes) {
        return (_, _) ->
                new Body().hex("4889f8").add(amount).padTo(bytes - 2).end().build();
    }

    /// Runs [#spin], and returns 7.
    static MethodCompiler spinning() {
        return (_, _) -> new Body().spin().hex("b807000000").end().build(); // mov eax, 7
    }

    /// Replaces `rdi` with `step(rdi)`, `rsi` times, and returns it.
    static MethodCompiler counting(CodeMethod step) {
        return (_, _) -> {
            Body body = new Body().call(step).poll().hex("4889c748ffce"); // mov rdi, rax; dec rsi
            body.code.jumpBackIf(CodeBuffer.JNE, 0);
            return body.end().build();
        };
    }

    /// Recurses `rdi` times, calls `bottom`, and adds one for each level on the way back.
    static MethodCompiler descending(CodeMethod bottom) {
        return (self, _) -> {
            Body body = new Body().hex("4885ff"); // test rdi, rdi
            int deeper = body.code.skipIf(CodeBuffer.JNE);
            body.call(bottom).end();
            body.code.land(deeper);
            return body.hex("48ffcf").call(self).add(1).end().build(); // dec rdi
        };
    }

    /// The address to which the first direct call in the method's present code leads.
    static long firstCallTarget(CodeCache cache, CodeMethod caller) {
        CodeMemory memory = cache.engine.regions.memory;
        InstalledCode code = caller.method.code;
        return memory.address(memory.callTarget(memory.offset(code.address) + code.callEnds[0]));
    }

    Body hex(String digits) {
        for (byte value : HexFormat.of().parseHex(digits)) {
            code.emit(value);
        }
        return this;
    }

    /// `add rax, amount`
    Body add(int amount) {
        code.emit(0x48, 0x05).int32(amount);
        return this;
    }

    Body poll() {
        return hex(HexFormat.of().formatHex(MachineCode.safepointPoll()));
    }

    /// Loops, polling and counting its turns in the `long` at `[rdi + 8]`, until the `int` at `[rdi]` is set.
    Body spin() {
        int loop = code.position();
        poll().hex("48ff4708833f00"); // inc qword [rdi + 8]; cmp dword [rdi], 0
        code.jumpBackIf(CodeBuffer.JE, loop);
        return this;
    }

    Body call(CodeMethod callee) {
        padTo(code.position() | 3);
        builder.call(code.position(), callee);
        return hex("e800000000");
    }

    Body callAddress(long address) {
        code.callAbsolute(address);
        return this;
    }

    Body callSlot(long slotAddress) {
        code.emit(0x48, 0xB8).int64(slotAddress); // mov rax, slot
        return hex("ff10"); // call [rax]
    }

    Body padTo(int position) {
        while (code.position() < position) {
            code.emit(0x90);
        }
        return this;
    }

    /// `leave; ret`
    Body end() {
        return hex("c9c3");
    }

    MachineCode.Builder builder() {
        return builder.code(code.toArray());
    }

    MachineCode build() {
        return builder().build();
    }
}
