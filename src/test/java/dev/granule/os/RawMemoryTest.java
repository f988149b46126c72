package dev.granule.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("contract")
class RawMemoryTest {
    /// The first round may find the JDK still zeroing. After it, enough has been zeroed for the C library to take
    /// over.
    @Test
    void zeroingTouchesExactlyItsRangeAtAnyOffsetAndSize() {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment buffer = arena.allocate(1 << 20, 64);
            for (int round = 0; round < 2; round++) {
                for (long sizeBytes : new long[] {0, 1, 2, 3, 4, 7, 8, 61, 2049, 256 << 10, (512 << 10) + 5}) {
                    for (int offset = 1; offset <= 8; offset++) {
                        buffer.asSlice(0, offset + sizeBytes + 1).fill((byte) 1);
                        RawMemory.zero(buffer.address() + offset, sizeBytes);
                        assertThat(RawMemory.isZero(buffer.address() + offset, sizeBytes))
                                .isTrue();
                        assertThat(buffer.get(JAVA_BYTE, offset - 1)).isOne();
                        assertThat(buffer.get(JAVA_BYTE, offset + sizeBytes)).isOne();
                    }
                }
                for (int mebibytes = 0; mebibytes < 64; mebibytes++) {
                    RawMemory.zero(buffer.address(), buffer.byteSize());
                }
            }
        }
    }
}
