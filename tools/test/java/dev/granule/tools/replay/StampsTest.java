package dev.granule.tools.replay;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StampsTest {
    @ParameterizedTest
    @ValueSource(ints = {1, 8, 127, 128, 129, 136, 701})
    void everyByteIsStampedAndChecked(int sizeBytes) {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment block = arena.allocate(sizeBytes + 1L, Long.BYTES);
            Stamps.fill(7, block.address(), 0, sizeBytes / 3);
            Stamps.fill(7, block.address(), sizeBytes / 3, sizeBytes);
            Stamps.check(7, block.address(), sizeBytes);
            assertThat(block.get(JAVA_BYTE, sizeBytes)).isZero();

            for (int offset = 0; offset < sizeBytes; offset++) {
                block.set(JAVA_BYTE, offset, (byte) ~Stamps.at(7, offset));
                assertThatThrownBy(() -> Stamps.check(7, block.address(), sizeBytes))
                        .hasMessageStartingWith("byte " + offset + " of");
                block.set(JAVA_BYTE, offset, Stamps.at(7, offset));
            }
        }
    }
}
