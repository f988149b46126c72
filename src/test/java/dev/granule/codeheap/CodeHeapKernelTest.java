package dev.granule.codeheap;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.time.Duration;
import java.util.HexFormat;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// The heap's claims about memory, as the kernel sees them.
@EnabledOnOs(OS.LINUX)
class CodeHeapKernelTest {
    private static final long MIB = 1 << 20;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theInsideOfAFreeBlockGoesBackWithNoFurtherCall(boolean executable) {
        try (CodeHeap heap = CodeHeap.builder()
                .executable(executable)
                .purgeDelay(Duration.ofMillis(20))
                .build()) {
            MemorySegment large = heap.allocate(8 * MIB);
            assertThat(Kernel.residentBytes(large.address(), 8 * MIB)).isLessThanOrEqualTo(Kernel.PAGE_BYTES);
            large.fill((byte) 1);
            MemorySegment after = heap.allocate(8).fill((byte) 2);
            heap.free(large);
            Eventually.holds("the pages are gone", () -> Kernel.residentBytes(large.address(), 8 * MIB) == 0);
            assertThat(after.get(JAVA_BYTE, 7)).isEqualTo((byte) 2);
        }
    }

    @Test
    void aFreeReturnsWhatExceedsTheRetainLimitAndPurgeTheRest() {
        try (CodeHeap heap = CodeHeap.builder()
                .retainLimit(2 * MIB)
                .purgeDelay(Duration.ofHours(1))
                .build()) {
            MemorySegment block = heap.allocate(16 * MIB).fill((byte) 1);
            heap.free(block);
            assertThat(Kernel.residentBytes(block.address(), 16 * MIB)).isBetween(1L, 2 * MIB);
            heap.purge();
            assertThat(Kernel.residentBytes(block.address(), 16 * MIB)).isZero();
        }
    }

    @Test
    void noMoreIsResidentThanCommitted() {
        try (CodeHeap heap = CodeHeap.builder()
                .capacity(16 * MIB)
                .retainLimit(MIB / 4)
                .purgeDelay(Duration.ofHours(1))
                .build()) {
            StampedHeap workload = new StampedHeap(heap, 1);
            for (int round = 0; round < 20; round++) {
                workload.run(200);
                assertThat(Kernel.residentBytes(heap.aggregate().baseAddress(), 16 * MIB))
                        .isBetween(1L, heap.stats().committedBytes());
            }
        }
    }

    @Test
    void aStaleWriteToAReturnedPageDoesNotFault() {
        try (CodeHeap heap = CodeHeap.builder().build()) {
            MemorySegment stale = heap.allocate(MIB);
            heap.free(stale);
            heap.purge();
            stale.fill((byte) 1);
            heap.verify();
            assertThat(stale.get(JAVA_BYTE, MIB - 1)).isEqualTo((byte) 1);
        }
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
    void runsCodeThatIsNeverWritableAndExecutableAtOnce() throws Throwable {
        try (CodeHeap heap = CodeHeap.builder().executable(true).build()) {
            // lea rax, [rdi + rsi]; ret
            MemorySegment block = heap.allocateFrom(JAVA_BYTE, HexFormat.of().parseHex("488d0437c3"));
            MemorySegment code = heap.executableView(block);
            MethodHandle add =
                    Linker.nativeLinker().downcallHandle(code, FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
            assertThat((long) add.invokeExact(40L, 2L)).isEqualTo(42);
            assertThat(permissionsAt(block.address())).isEqualTo("rw-s");
            assertThat(permissionsAt(code.address())).isEqualTo("r-xs");
            assertThat(heap.findByAddress(code.address() + 4))
                    .map(HeapBlock::address)
                    .hasValue(code.address());
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> heap.free(code))
                    .withMessageContaining("writable");
        }
    }

    @ParameterizedTest
    @CsvSource({"4096, false", "4096, true", "16384, false", "65536, false", "65536, true"})
    @Tag("long")
    void eachSystemCallMayFailInTurn(long pageBytes, boolean executable) {
        for (int passing = 0; ; passing++) {
            FaultySystemCalls calls = new FaultySystemCalls(Math.max(pageBytes, Kernel.PAGE_BYTES));
            calls.failAfter(passing);
            live(CodeHeap.builder().executable(executable).calls(calls));
            assertThat(calls.mappedBytes())
                    .as("mapped after call %d failed", passing)
                    .isZero();
            assertThat(calls.openFileCount()).isZero();
            if (calls.failureCount() == 0) {
                assertThat(passing).isGreaterThan(5);
                return;
            }
        }
    }

    /// A heap's whole life. A step that fails must name the cause, and work the second time.
    private static void live(CodeHeap.Builder builder) {
        CodeHeap heap = retrying(builder.capacity(32 * MIB).purgeDelay(Duration.ofHours(1))::build);
        MemorySegment kept = retrying(() -> heap.allocate(100)).fill((byte) 3);
        MemorySegment large = retrying(() -> heap.allocate(5 * MIB));
        heap.free(retrying(() -> heap.reallocate(large, 10 * MIB)).fill((byte) 1));
        heap.verify();
        retrying(done(heap::purge));
        heap.verify();
        assertThat(kept.toArray(JAVA_BYTE)).containsOnly(3);
        assertThat(Kernel.residentBytes(large.address() + MIB, 8 * MIB)).isZero();
        retrying(done(heap::close));
    }

    private static <T> T retrying(Supplier<T> step) {
        try {
            return step.get();
        } catch (MemoryLimitException | IllegalStateException failure) {
            assertThat(failure).hasMessageContainingAll("code heap", "injected failure");
            return step.get();
        }
    }

    private static Supplier<Boolean> done(Runnable step) {
        return () -> {
            step.run();
            return true;
        };
    }

    private static String permissionsAt(long address) {
        return Kernel.mappings().stream()
                .filter(mapping -> mapping.start() <= address && address < mapping.end())
                .findFirst()
                .orElseThrow()
                .permissions();
    }
}
