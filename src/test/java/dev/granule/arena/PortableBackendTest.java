package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Kernel;
import java.lang.foreign.MemorySegment;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/// What the back end for other systems does with memory, as Linux sees it.
@EnabledOnOs(OS.LINUX)
class PortableBackendTest {
    private static final long MIB = 1 << 20;

    @Test
    void itNeedsNoFileTouchesNoPageToFreeAndGivesLargeBlocksBack() {
        List<String> options = List.of("-Djava.io.tmpdir=/proc");
        assertThat(ChildJvm.run(options, UsePortably.class).successfulOut()).isEqualTo("done\n");
    }

    static final class UsePortably {
        private UsePortably() {}

        static void main() {
            // The test's own view of the kernel needs the usual back end.
            assertThat(Kernel.PAGE_BYTES).isPositive();
            System.setProperty("granule.backend", "portable");
            long address;
            try (ElasticArena arena = ElasticArena.ofConfined()) {
                MemorySegment block = arena.allocate(1024 * MIB);
                address = block.address();
                block.set(JAVA_BYTE, 0, (byte) 1);
                arena.deallocate(block);
                // Reading a page to see whether it is zero would have mapped it.
                assertThat(Kernel.residentBytes(address, 1024 * MIB)).isLessThanOrEqualTo(2 * MIB);
                assertThat(ElasticSpace.global().stats().committedBytes()).isZero();
                WithSpace.assertZero(arena.allocate(5 * MIB));

                address = arena.allocate(1040 * MIB).address();
                assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> arena.allocate(1L << 41));
            }
            assertThat(Kernel.isMapped(address + 512 * MIB)).isFalse();
            System.out.println("done");
        }
    }
}
