package dev.granule.jmh.codecache;

import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;

/// Machine code of a chosen size and shape.
final class Bodies {
    private static final byte[] RETURN_IF_ZERO = HexFormat.of().parseHex("85ff7502c9c331ff");
    private static final byte[] CALL = HexFormat.of().parseHex("0f1f00e800000000");
    private static final byte[] RETURN = HexFormat.of().parseHex("c9c3");
    private static final int CALL_OPCODE_OFFSET = 3;

    private Bodies() {}

    /// ```text
    /// test edi, edi; jnz over; leave; ret
    /// over: xor edi, edi
    /// nop; call callee      for each, so that a call with 1 links every site and goes no deeper
    /// leave; ret
    /// ```
    static MachineCode.Builder calling(List<CodeMethod> callees, int sizeBytes) {
        MachineCode.Builder builder = MachineCode.builder();
        ByteBuffer code = ByteBuffer.allocate(sizeBytes).put(RETURN_IF_ZERO);
        for (CodeMethod callee : callees) {
            builder.call(code.position() + CALL_OPCODE_OFFSET, callee);
            code.put(CALL);
        }
        return builder.code(code.put(RETURN).array());
    }
}
