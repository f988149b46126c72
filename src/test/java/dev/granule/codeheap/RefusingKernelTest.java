package dev.granule.codeheap;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.granule.MemoryLimitException;
import dev.granule.codeheap.engine.HeapFactory;
import dev.granule.os.DualMapping;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/// Executable heaps where the kernel will not take pages back, or will not give them.
@EnabledOnOs(OS.LINUX)
class RefusingKernelTest {
    private static final long MIB = 1 << 20;

    private final FaultySystemCalls calls = new FaultySystemCalls();

    @Test
    void closingUnmapsThoughNoPageCanBeUncommitted() {
        SegmentedCodeHeap heaps =
                SegmentedCodeHeap.builder().executable(true).calls(calls).build();
        heaps.allocate(MIB, BlockInfo.NONE).fill((byte) 1);
        calls.failEvery("madvise");
        heaps.close();
        assertThat(calls.failureCount()).isPositive();
        assertThat(calls.mappedBytes()).isZero();
    }

    @Test
    @Tag("long")
    void aRefusalIsCountedFailsNoCallerAndIsRetriedOnlyAfterAPause() {
        CodeHeap.Builder builder = CodeHeap.builder().executable(true).calls(calls);
        try (CodeHeap heap = builder.retainLimit(0).purgeDelay(Duration.ZERO).build()) {
            calls.failEvery("madvise");
            long startNanos = System.nanoTime();
            long address = 0;
            for (int round = 0; round < 200; round++) {
                MemorySegment block = heap.allocate(MIB / 16);
                assertThat(block.get(JAVA_BYTE, MIB / 32)).isZero();
                address = block.fill((byte) 1).address();
                heap.free(block);
            }
            Eventually.holds("the purger has tried again", () -> heap.stats().failedUncommitCount() >= 2);
            long seconds = Duration.ofNanos(System.nanoTime() - startNanos).toSeconds();
            assertThat(heap.stats().failedUncommitCount()).isLessThanOrEqualTo(2 + seconds);
            heap.verify();

            calls.heal();
            long base = address;
            Eventually.holds("the pages are back", () -> Kernel.residentBytes(base, MIB) == 0);
        }
    }

    @Test
    void underStrictOvercommitARefusedPageIsAnExceptionAndNoSignal() {
        try (DualMapping mapping = DualMapping.create(calls, 16 * MIB, true)) {
            CodeHeap heap = new CodeHeap(HeapFactory.heapIn("strict", mapping, 0, 16 * MIB, 64));
            assertThat(Kernel.residentBytes(heap.allocate(MIB).address(), MIB)).isEqualTo(MIB);
            calls.failEvery("madvise");
            assertThatThrownBy(() -> heap.allocate(MIB))
                    .isInstanceOf(MemoryLimitException.class)
                    .hasMessageContaining("was refused memory");
            heap.verify();
            calls.heal();
            assertThat(heap.allocate(MIB).toArray(JAVA_BYTE)).containsOnly(0);
            heap.close();
        }
    }

    @Test
    void afterMlockallOnlyWhatIsUsedIsResidentAndClosingUnmaps() {
        String out = ChildJvm.run(List.of("-Xmx64m", "-XX:+UseSerialGC"), Locked.class)
                .successfulOut();
        assumeFalse(out.contains("cannot lock"), "this user may not lock enough memory");
        assertThat(out).isEqualToIgnoringNewLines("unmapped");
    }

    static final class Locked {
        private static final int MCL_FUTURE = 2;
        private static final long CAPACITY_BYTES = 2 * MIB;

        /// The heaps are small, so that the usual limit of 8 MiB of locked memory may be enough.
        public static void main(String[] arguments) throws Throwable {
            SegmentedCodeHeap.Builder builder = SegmentedCodeHeap.builder()
                    .executable(true)
                    .retainLimit(0)
                    .nonMethodCapacity(CAPACITY_BYTES)
                    .profiledCapacity(1)
                    .nonProfiledCapacity(1);
            builder.build().close();
            Linker linker = Linker.nativeLinker();
            var mlockall = linker.downcallHandle(
                    linker.defaultLookup().findOrThrow("mlockall"), FunctionDescriptor.of(JAVA_INT, JAVA_INT));
            SegmentedCodeHeap heaps;
            try {
                heaps = (int) mlockall.invokeExact(MCL_FUTURE) == 0 ? builder.build() : null;
            } catch (MemoryLimitException overTheLockLimit) {
                heaps = null;
            }
            if (heaps == null) {
                System.out.println("cannot lock");
                return;
            }
            MemorySegment block = heaps.allocate(MIB / 4, BlockInfo.NONE).fill((byte) 1);
            long residentBytes = Kernel.residentBytes(block.address(), CAPACITY_BYTES);
            heaps.free(block);
            long failures = heaps.nonMethodHeap().stats().failedUncommitCount();
            heaps.close();
            boolean mapped = Kernel.mappings().stream()
                    .anyMatch(mapping -> mapping.name().contains("granule-code"));
            boolean right = residentBytes < MIB / 2 && failures > 0 && !mapped;
            System.out.println(right ? "unmapped" : residentBytes + " resident, " + failures + " failures, " + mapped);
        }
    }
}
