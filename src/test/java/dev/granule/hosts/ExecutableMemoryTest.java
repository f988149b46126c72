package dev.granule.hosts;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.codeheap.BlockInfo;
import dev.granule.codeheap.BlockKind;
import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.SegmentedCodeHeap;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/// Runs the host's own instructions from an executable heap. Under QEMU for AArch64, code that is rewritten without a
/// flush goes on running as it was.
@Tag("contract")
@EnabledOnOs(
        value = OS.LINUX,
        architectures = {"amd64", "x86_64", "aarch64"})
@DisabledIfSystemProperty(named = "granule.backend", matches = "portable")
class ExecutableMemoryTest {
    private static final MethodHandle CALL =
            Linker.nativeLinker().downcallHandle(FunctionDescriptor.of(JAVA_INT, JAVA_INT));
    private static final int CODE_BYTES = 12;

    @Test
    void codeThatIsRewrittenRunsAsNewAfterAFlush() throws Throwable {
        try (CodeHeap heap = CodeHeap.builder().executable(true).build()) {
            MemorySegment block = heap.allocate(CODE_BYTES);
            for (int amount = 1; amount <= 20; amount++) {
                heap.flushInstructionCache(block.copyFrom(doublingAndAdding(amount)));
                assertThat((int) CALL.invokeExact(heap.executableView(block), 100))
                        .isEqualTo(200 + amount);
            }
        }
    }

    @Test
    void aSliceOfASegmentedHeapsBlockCanBeFlushed() throws Throwable {
        try (SegmentedCodeHeap heaps =
                SegmentedCodeHeap.builder().executable(true).build()) {
            MemorySegment block = heaps.allocate(10_000, BlockInfo.of(BlockKind.TIER2_METHOD, "m"));
            MemorySegment slice = block.asSlice(5000, CODE_BYTES);
            for (int amount = 1; amount <= 2; amount++) {
                heaps.flushInstructionCache(slice.copyFrom(doublingAndAdding(amount)));
                assertThat((int) CALL.invokeExact(heaps.executableView(slice), 4))
                        .isEqualTo(8 + amount);
            }
        }
    }

    @Test
    void onlyAnOpenExecutableHeapsOwnMemoryIsFlushed() {
        try (CodeHeap plain = CodeHeap.builder().build()) {
            MemorySegment data = plain.allocate(CODE_BYTES);
            assertThatThrownBy(() -> plain.flushInstructionCache(data))
                    .isInstanceOf(UnsupportedOperationException.class);

            CodeHeap heap = CodeHeap.builder().executable(true).build();
            MemorySegment block = heap.allocate(CODE_BYTES);
            assertThatThrownBy(() -> heap.flushInstructionCache(data)).isInstanceOf(IllegalArgumentException.class);
            heap.close();
            assertThatIllegalStateException().isThrownBy(() -> heap.flushInstructionCache(block));
        }
    }

    /// `int f(int x) { return 2 * x + amount; }`
    private static MemorySegment doublingAndAdding(int amount) {
        ByteBuffer code = ByteBuffer.allocate(CODE_BYTES).order(ByteOrder.LITTLE_ENDIAN);
        if (System.getProperty("os.arch").equals("aarch64")) {
            code.putInt(0x0B00_0000); // add w0, w0, w0
            code.putInt(0x1100_0000 | amount << 10); // add w0, w0, #amount
            code.putInt(0xD65F_03C0); // ret
        } else {
            code.put(new byte[] {(byte) 0x8D, 0x44, 0x3F, (byte) amount}); // lea eax, [rdi + rdi + amount]
            code.put((byte) 0xC3); // ret
        }
        return MemorySegment.ofArray(code.array());
    }
}
