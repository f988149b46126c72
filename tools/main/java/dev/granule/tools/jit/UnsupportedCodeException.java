package dev.granule.tools.jit;

import java.lang.classfile.Opcode;
import java.util.Locale;

/// The program needs something that the template compiler does not do, or its class files are missing or damaged.
final class UnsupportedCodeException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    UnsupportedCodeException(String message) {
        super(message);
    }

    UnsupportedCodeException(String message, Throwable cause) {
        super(message, cause);
    }

    static UnsupportedCodeException of(Opcode opcode) {
        return of(opcode, "");
    }

    static UnsupportedCodeException of(Opcode opcode, String detail) {
        return new UnsupportedCodeException(
                "the bytecode " + opcode.name().toLowerCase(Locale.ROOT) + detail + " is not supported");
    }
}
