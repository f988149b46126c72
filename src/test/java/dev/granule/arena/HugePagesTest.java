package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Kernel;
import java.io.IOException;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/// The kernel's setting belongs to the machine, so these tests read each mapping's flags, which mean the same under
/// `always` and `madvise`: `hg` allows huge pages, and `nh` forbids them. A child process stands for `never`.
@EnabledOnOs(OS.LINUX)
class HugePagesTest extends WithKernel {
    @BeforeAll
    static void needsAKernelWithHugePages() {
        assumeTrue(Files.exists(Path.of("/sys/kernel/mm/transparent_hugepage")));
    }

    private static String flagsAt(long address) throws IOException {
        boolean within = false;
        for (String line : Files.readAllLines(Path.of("/proc/self/smaps"))) {
            if (line.matches("\\p{XDigit}+-\\p{XDigit}+ .*")) {
                String[] ends = line.split("[- ]", 3);
                within =
                        Long.parseUnsignedLong(ends[0], 16) <= address && address < Long.parseUnsignedLong(ends[1], 16);
            } else if (within && line.startsWith("VmFlags")) {
                return line;
            }
        }
        throw new AssertionError("not mapped");
    }

    @Test
    void onlyTheWholeHugePagesOfALargeBlockMayBeHuge() throws IOException {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            MemorySegment block = arena.allocate(7 * MIB);
            assertThat(residentBytes()).isZero();
            assertThat(flagsAt(block.address() + 6 * MIB - 1)).contains(" hg");
            assertThat(flagsAt(block.address() + 6 * MIB)).contains(" nh");
            assertThat(flagsAt(arena.allocate(MIB).address())).contains(" nh");
        }
    }

    @Test
    void aLargeArenaOfSmallBlocksGetsThemToo() throws IOException {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            long address = 0;
            for (int block = 0; block < 2000; block++) {
                address = arena.allocateAddress(9000, 8);
            }
            assertThat(flagsAt(address)).contains(" hg");
        }
    }

    @Test
    void theyCanBeTurnedOff() throws IOException {
        try (ElasticSpace space = builder.hugePages(false).build();
                ElasticArena arena = space.newConfinedArena()) {
            MemorySegment block = arena.allocate(8 * MIB);
            block.set(JAVA_BYTE, 0, (byte) 1);
            assertThat(flagsAt(block.address())).contains(" nh");
            assertThat(residentBytes()).isEqualTo(Kernel.PAGE_BYTES);
        }
    }

    @Test
    void aLimitHoldsWhenSmallBlocksFollowLargeOnes() throws IOException {
        long limitBytes = 9 * MIB;
        try (ElasticSpace space = builder.commitLimit(limitBytes).retainLimit(0).build();
                ElasticArena survivor = space.newConfinedArena()) {
            request(space, 8 * MIB, 8 * MIB);
            MemorySegment small = survivor.allocate(64).fill((byte) 1);
            assertThat(flagsAt(small.address())).contains(" nh");
            assertThat(residentBytes()).isEqualTo(Kernel.PAGE_BYTES);

            MemorySegment shrunk = survivor.reallocate(survivor.allocate(6 * MIB), 3 * MIB);
            shrunk.fill((byte) 1);
            assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(() -> {
                while (true) {
                    survivor.allocate(100_000).fill((byte) 1);
                    assertThat(residentBytes())
                            .isLessThanOrEqualTo(space.stats().committedBytes());
                }
            });
            assertThat(residentBytes()).isBetween(8 * MIB, limitBytes);
            assertThat(space.stats().refusalCount()).isEqualTo(1);
        }
    }

    /// Each block has a huge part and a small one, and is written to in both.
    @Test
    void manyLargeBlocksCostFewMappings() {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            for (int count = 0; count < 60; count++) {
                MemorySegment block = arena.allocate(2 * MIB + 8);
                block.set(JAVA_BYTE, 0, (byte) 1);
                block.set(JAVA_BYTE, 2 * MIB, (byte) 1);
            }
            assertThat(mappingCount()).isLessThan(2 * 16 + 12);
        }
    }

    @Test
    void whereTheKernelGivesNoneAllElseIsTheSame() {
        assertThat(ChildJvm.run(WithoutHugePages.class).successfulOut().lines())
                .isEqualTo(List.of("touched " + Kernel.PAGE_BYTES, "reserved 0"));
    }

    static final class WithoutHugePages {
        private static final int PR_SET_THP_DISABLE = 41;

        private WithoutHugePages() {}

        static void main() throws Throwable {
            Linker linker = Linker.nativeLinker();
            int result = (int) linker.downcallHandle(
                            linker.defaultLookup().findOrThrow("prctl"),
                            FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                            Linker.Option.firstVariadicArg(1))
                    .invokeExact(PR_SET_THP_DISABLE, 1L, 0L, 0L, 0L);
            assert result == 0;
            try (ElasticArena arena = ElasticArena.ofConfined()) {
                MemorySegment block = arena.allocate(8 * MIB);
                block.set(JAVA_BYTE, 0, (byte) 1);
                System.out.println("touched " + Kernel.residentBytes(block.address(), 8 * MIB));
            }
            ElasticSpace.global().purge();
            System.out.println("reserved " + ElasticSpace.global().stats().reservedBytes());
        }
    }
}
