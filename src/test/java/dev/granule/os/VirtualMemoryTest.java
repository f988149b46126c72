package dev.granule.os;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@EnabledOnOs(OS.LINUX)
class VirtualMemoryTest {
    private static final long MIB = 1 << 20;

    static List<VirtualMemory> backEnds() {
        return List.of(
                new LinuxMemory(Backend.systemCalls()),
                new LinuxMemory(new FaultySystemCalls(64 << 10)),
                new PortableMemory());
    }

    @ParameterizedTest
    @MethodSource("backEnds")
    void aReservationIsAlignedLazyAndZeroAgainAfterUncommit(VirtualMemory memory) {
        long address = memory.reserve(1024 * MIB, 4 * MIB);
        memory.open(address, 1024 * MIB);
        assertThat(address % (4 * MIB)).isZero();
        assertThat(Kernel.residentBytes(address, 1024 * MIB)).isLessThanOrEqualTo(2 * MIB);

        RawMemory.fill(address, 2 * MIB, (byte) 7);
        memory.uncommit(address, MIB);
        assertThat(RawMemory.isZero(address, MIB)).isTrue();
        assertThat(RawMemory.getByte(address + MIB)).isEqualTo((byte) 7);

        memory.release(address, 1024 * MIB);
        // The JVM may put a new mapping of its own at either end of the gap.
        assertThat(Kernel.isMapped(address + 512 * MIB)).isFalse();
    }

    @Test
    void uncommittedPagesLeaveMemoryAndHugePagesAreRefused() throws IOException {
        VirtualMemory memory = new LinuxMemory(Backend.systemCalls());
        long address = memory.reserve(8 * MIB, 4 * MIB);
        memory.open(address, 4 * MIB);
        RawMemory.fill(address, 4 * MIB, (byte) 1);
        memory.uncommit(address + MIB, MIB);

        assertThat(Kernel.residentBytes(address, 8 * MIB)).isEqualTo(3 * MIB);
        if (Files.exists(Path.of("/sys/kernel/mm/transparent_hugepage"))) {
            String maps = Files.readString(Path.of("/proc/self/smaps"));
            String fromOurs = maps.substring(maps.indexOf("-" + Long.toHexString(address + 4 * MIB)));
            assertThat(fromOurs.lines()
                            .filter(line -> line.startsWith("VmFlags"))
                            .findFirst())
                    .hasValueSatisfying(flags -> assertThat(flags).contains(" nh"));
        }
        memory.release(address, 8 * MIB);
    }

    @Test
    void aReservationThatFailsHalfwayLeavesNothingMapped() {
        int failures = 0;
        for (int passing = 0; passing < 7; passing++) {
            FaultySystemCalls calls = new FaultySystemCalls();
            LinuxMemory memory = new LinuxMemory(calls);
            calls.failAfter(passing);
            try {
                long address = memory.reserve(4 * MIB, 4 * MIB);
                calls.heal();
                memory.release(address, 4 * MIB);
            } catch (SystemCallException expected) {
                failures++;
            }
            assertThat(calls.mappedBytes()).isZero();
        }
        assertThat(failures).isGreaterThanOrEqualTo(5);
    }

    @Test
    void aFailureNamesTheCallAndTheReason() {
        assertThatExceptionOfType(SystemCallException.class)
                .isThrownBy(() -> Backend.systemCalls().munmap(1, 1))
                .withMessageMatching("munmap failed: .+ \\(errno 22\\)");
    }

    @Test
    void thePortableBackEndReportsARefusal() {
        assertThatExceptionOfType(SystemCallException.class)
                .isThrownBy(() -> new PortableMemory().reserve(1L << 60, MIB))
                .withMessageContaining("calloc failed");
    }
}
