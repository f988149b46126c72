package dev.granule.jmh.codecache;

import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;

/// Machine code of a chosen size and shape.
final class Bodies {
    private static final byte[] RETURN_IF_ZERO = HexFormat.of().parseHex("85ff7502c9c3ffcf");
    private static final byte[] CALL = HexFormat.of().parseHex("0f1f00e800000000");
    private static final byte[] RETURN = HexFormat.of().parseHex("c9c3");
    private static final byte[] TAKE_TWO_BITS = HexFormat.of().parseHex("89f8c1ef027502c9c383e003");
    private static final int CALL_OPCODE_OFFSET = 3;

    private Bodies() {}

    /// ```text
    /// test edi, edi; jnz over; leave; ret
    /// over: dec edi
    /// nop; call callee      for each, so that a call with 1 links every site and goes no deeper
    /// leave; ret
    /// ```
    static MachineCode.Builder calling(List<CodeMethod> callees, int sizeBytes) {
        MachineCode.Builder builder = MachineCode.builder();
        ByteBuffer code = ByteBuffer.allocate(sizeBytes).put(RETURN_IF_ZERO);
        callees.forEach(callee -> call(builder, code, callee));
        return builder.code(code.put(RETURN).array());
    }

    /// Calls the one of four callees that the lowest two bits of `edi` pick, and passes the other bits on. A 1 ends
    /// the path.
    ///
    /// ```text
    /// mov eax, edi; shr edi, 2; jnz over; leave; ret
    /// over: and eax, 3
    /// cmp al, i; jne next; nop; call callee; leave; ret; nop; nop      for each
    /// ```
    static MachineCode choosing(List<CodeMethod> callees, int sizeBytes) {
        MachineCode.Builder builder = MachineCode.builder();
        ByteBuffer code = ByteBuffer.allocate(sizeBytes).put(TAKE_TWO_BITS);
        for (int i = 0; i < callees.size(); i++) {
            code.put(new byte[] {0x3C, (byte) i, 0x75, 12});
            call(builder, code, callees.get(i));
            code.put(RETURN).putShort((short) 0x9090);
        }
        return builder.code(code.array()).build();
    }

    /// `loop: poll; jmp loop`
    static MachineCode endlessLoop() {
        byte[] poll = MachineCode.safepointPoll();
        ByteBuffer code = ByteBuffer.allocate(poll.length + 2).put(poll);
        return MachineCode.builder()
                .code(code.put((byte) 0xEB).put((byte) -code.capacity()).array())
                .build();
    }

    private static void call(MachineCode.Builder builder, ByteBuffer code, CodeMethod callee) {
        builder.call(code.position() + CALL_OPCODE_OFFSET, callee);
        code.put(CALL);
    }
}
