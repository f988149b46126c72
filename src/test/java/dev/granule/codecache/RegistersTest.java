package dev.granule.codecache;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assumptions.assumeThat;

import dev.granule.codecache.x86.CodeBuffer;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.NeedsCodeCache;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// The stubs against the System V ABI: what Java must find in the registers, and what cached code gets back.
@NeedsCodeCache
@Tag("contract")
class RegistersTest {
    private static final long DIRECTION_FLAG = 1 << 10;

    /// Both round towards zero. The x87 also has single precision, and division by zero unmasked.
    private static final long ODD_MXCSR = 0x7F80;

    private static final long ODD_X87_CONTROL = 0x0C7B;
    private static final long MXCSR_STATUS_BITS = 0x3F;

    /// Sets the direction flag, loads `MXCSR` from `rsi` and the x87 control word from `rdx`, and pushes a value.
    private static final String DISTURB = "fd" + "488975f80fae55f8" + "488955f8d96df8" + "d9e8";

    /// Leaves `MXCSR` in the lower half of `rax`, and the x87 control word above it.
    private static final String READ_CONTROL_WORDS = "31c0488945f8" + "0fae5df8" + "d97dfc" + "488b45f8";

    private static final String READ_FLAGS = "9c58"; // pushfq; pop rax
    private static final String READ_X87_TAGS = "d975e00fb745e8"; // fnstenv [rbp - 32]; movzx eax, word [rbp - 24]

    private final CodeCache cache = CodeCache.builder().build();

    // The entry stub changes none of these, so these methods show what their Java caller has.
    private final CodeMethod controlWords = running(READ_CONTROL_WORDS);
    private final CodeMethod flags = running(READ_FLAGS);
    private final CodeMethod x87Tags = running(READ_X87_TAGS);
    private final long javaControlWords = controlWords.call() & ~MXCSR_STATUS_BITS;

    @AfterEach
    void close() {
        cache.close();
    }

    @Test
    void aJavaFunctionFindsJavasStateAndTheCodeGetsItsOwnBack() {
        CodeMethod check = cache.defineJava("check", 0, _ -> {
            assertJavasState();
            return cache.evict().cycle();
        });
        assertThat(disturbed(check, READ_CONTROL_WORDS)).isEqualTo(ODD_X87_CONTROL << 32 | ODD_MXCSR);
        assertThat(disturbed(check, READ_FLAGS) & DIRECTION_FLAG).isEqualTo(DIRECTION_FLAG);
        assertThat(disturbed(check, "df7df8488b45f8")).isEqualTo(1); // fistp qword [rbp - 8]; mov rax, [rbp - 8]
    }

    @Test
    void aCompilerFindsJavasState() {
        CodeMethod callee = cache.define("callee", (method, tier) -> {
            assertJavasState();
            return Body.adding(3).compile(method, tier);
        });
        assertThat(disturbed(callee, "")).isEqualTo(3);
    }

    /// The second leaves an x87 division by zero pending.
    @ParameterizedTest
    @ValueSource(strings = {"", "d9e8d9eedef9"})
    void javaGetsItsStateBackAfterAReturn(String more) {
        running(DISTURB + more).call(0, ODD_MXCSR, ODD_X87_CONTROL);
        assertJavasState();
    }

    @Test
    void javaGetsItsStateBackWhenFramesAreUnwound() {
        CodeMethod thrower = cache.defineJava("thrower", 0, _ -> {
            throw new ArithmeticException();
        });
        assertThatThrownBy(() -> disturbed(thrower, "")).isInstanceOf(ArithmeticException.class);
        assertJavasState();

        CodeMethod endless =
                cache.define("endless", (self, tier) -> Body.calling(self, 1).compile(self, tier));
        assertThatThrownBy(() -> disturbed(endless, "")).isInstanceOf(StackOverflowError.class);
        assertJavasState();
    }

    @ParameterizedTest
    @CsvSource({"avx, 16, 32", "avx512f, 32, 64"})
    void vectorRegistersSurviveAJavaFunctionThatOverwritesThem(String feature, int count, int bytes)
            throws IOException {
        assumeFeature(feature);
        MemorySegment before = randomRegisters(count, bytes);
        MemorySegment after = Arena.ofAuto().allocate(before.byteSize());
        CodeMethod load = cache.define(
                "load", (_, _) -> moveAll(new Body(), count, true).end().build());
        CodeMethod overwrite = cache.defineJava("overwrite", 0, _ -> load.call(after.address()));
        Body body = moveAll(new Body(), count, true).call(overwrite);

        cache.define("m", (_, _) -> moveAll(body, count, false).end().build()).call(before.address(), after.address());

        assertThat(after.toArray(JAVA_BYTE)).isEqualTo(before.toArray(JAVA_BYTE));
    }

    @ParameterizedTest
    @CsvSource({"avx, 16, 32", "avx512f, 32, 64"})
    void vectorRegistersSurviveAPoll(String feature, int count, int bytes) throws Exception {
        assumeFeature(feature);
        MemorySegment before = randomRegisters(count, bytes);
        MemorySegment after = Arena.ofAuto().allocate(before.byteSize());
        MemorySegment loop = Arena.ofAuto().allocate(JAVA_LONG, 2);
        Body body = moveAll(new Body(), count, true).hex("fd4889d7").spin(); // std; mov rdi, rdx
        CodeMethod method =
                cache.define("m", (_, _) -> moveAll(body, count, false).end().build());
        FutureTask<Long> call = new FutureTask<>(() -> method.call(before.address(), after.address(), loop.address()));
        Thread.ofPlatform().daemon().start(call);
        Eventually.holds("the loop is running", () -> loop.get(JAVA_LONG, 8) > 0);

        assertThat(cache.evict().frameCount()).isEqualTo(1);

        loop.set(JAVA_INT, 0, 1);
        call.get();
        assertThat(after.toArray(JAVA_BYTE)).isEqualTo(before.toArray(JAVA_BYTE));
    }

    private void assertJavasState() {
        assertThat(controlWords.call() & ~MXCSR_STATUS_BITS).isEqualTo(javaControlWords);
        assertThat(flags.call() & DIRECTION_FLAG).isZero();
        assertThat(x87Tags.call()).as("all empty").isEqualTo(0xFFFF);
    }

    private CodeMethod running(String hex) {
        return cache.define(
                "m", (_, _) -> new Body().hex(hex).end().builder().frameSize(32).build());
    }

    private long disturbed(CodeMethod callee, String afterwards) {
        return cache.define(
                        "m",
                        (_, _) -> new Body()
                                .hex(DISTURB)
                                .call(callee)
                                .hex(afterwards)
                                .end()
                                .build())
                .call(0, ODD_MXCSR, ODD_X87_CONTROL);
    }

    /// Each vector register has 64 bytes, of which `bytes` are used. The masks follow, two bytes each.
    private static MemorySegment randomRegisters(int count, int bytes) {
        MemorySegment values = Arena.ofAuto().allocate(33 * 64);
        SplittableRandom random = new SplittableRandom(1);
        for (int at = 0; at < count * 64 + (count == 32 ? 16 : 0); at++) {
            values.set(JAVA_BYTE, at, at % 64 < bytes ? (byte) random.nextInt(1, 256) : 0);
        }
        return values;
    }

    /// Loads from `[rdi]`, or stores to `[rsi]`: the 16 `ymm` registers, or the 32 `zmm` registers and the 8 masks.
    private static Body moveAll(Body body, int count, boolean load) {
        CodeBuffer code = new CodeBuffer();
        int opcode = load ? 0x6F : 0x7F;
        int base = load ? 7 : 6;
        for (int register = 0; register < count; register++) {
            int highBits = (register & 8) << 4 | (register & 16);
            if (count == 32) {
                code.emit(0x62, 0xF1 ^ highBits, 0xFE, 0x48); // vmovdqu64
            } else {
                code.emit(0xC5, 0xFE ^ highBits); // vmovdqu
            }
            code.emit(opcode, 0x80 | (register & 7) << 3 | base).int32(register * 64);
        }
        for (int mask = 0; count == 32 && mask < 8; mask++) {
            code.emit(0xC5, 0xF8, load ? 0x90 : 0x91, 0x80 | mask << 3 | base).int32(32 * 64 + 2 * mask); // kmovw
        }
        return body.hex(HexFormat.of().formatHex(code.toArray()));
    }

    private static void assumeFeature(String feature) throws IOException {
        assumeThat(Files.readString(Path.of("/proc/cpuinfo"))).containsPattern("\\b" + feature + "\\b");
    }
}
