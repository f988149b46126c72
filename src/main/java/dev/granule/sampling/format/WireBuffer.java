package dev.granule.sampling.format;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;

/// Bytes under construction, with the base-128 integers that both pprof and JFR are made of.
final class WireBuffer {
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

    /// Seven bits a byte, lowest first. The two formats agree on every value that is not negative.
    WireBuffer varint(long value) {
        assert value >= 0 : "negative: " + value;
        long rest = value;
        while (rest >= 0x80) {
            bytes.write((int) (rest & 0x7F) | 0x80);
            rest >>>= 7;
        }
        bytes.write((int) rest);
        return this;
    }

    WireBuffer raw(byte[] content) {
        bytes.writeBytes(content);
        return this;
    }

    WireBuffer raw(WireBuffer content) {
        return raw(content.bytes.toByteArray());
    }

    int sizeBytes() {
        return bytes.size();
    }

    void writeTo(OutputStream out) throws IOException {
        bytes.writeTo(out);
    }
}
