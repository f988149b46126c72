package dev.granule.codecache;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.x86.CallEncoding;
import dev.granule.codecache.x86.Stubs;
import dev.granule.testkit.NeedsCodeCache;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Linking, promotion and the frame convention, on one thread.
@NeedsCodeCache
@Tag("contract")
class CallTest {
    private final CodeCache cache = CodeCache.builder().promotionThreshold(10).build();

    @AfterEach
    void verifyAndClose() {
        try (cache) {
            cache.verify();
        }
    }

    @Test
    void compilesOnFirstUseAndPatchesTheSite() {
        CodeMethod callee = cache.define("callee", Body.adding(1));
        CodeMethod caller = cache.define("caller", Body.calling(callee, 10));
        caller.compile();
        assertThat(callee.tier()).isEmpty();
        assertThat(Body.firstCallTarget(cache, caller))
                .isEqualTo(cache.engine.regions.boot.stubs.upcall(Stubs.Reason.DIRECT_CALL));

        assertThat(caller.call(100)).isEqualTo(111);
        assertThat(caller.call(200)).isEqualTo(211);

        assertThat(Body.firstCallTarget(cache, caller)).isEqualTo(callee.method.code.entry());
        assertThat(cache.stats().compilationCount()).isEqualTo(2);
    }

    @Test
    void tableSlotsStartAtTrampolinesAndGetPatched() {
        CodeMethod first = cache.define("first", Body.adding(1));
        CodeMethod second = cache.define("second", Body.adding(2));
        MemorySegment table = cache.defineTable("vtable", List.of(first, second));
        CodeMethod caller = cache.define(
                "caller",
                (_, _) -> new Body().callSlot(table.address() + 8).end().build());

        assertThat(caller.call(40)).isEqualTo(42);

        assertThat(table.getAtIndex(JAVA_LONG, 0)).isEqualTo(first.entryAddress() + CallEncoding.TRAMPOLINE_OFFSET);
        assertThat(table.getAtIndex(JAVA_LONG, 1)).isEqualTo(second.method.code.entry());
        assertThat(table.isReadOnly()).isTrue();
    }

    @Test
    void promotesAtTheThresholdAndRelinksEveryKindOfCall() {
        CodeMethod hot = cache.define(
                "hot",
                (method, tier) -> Body.adding(tier == Tier.BASELINE ? 1 : 2).compile(method, tier));
        MemorySegment table = cache.defineTable("itable", List.of(hot));
        CodeMethod direct = cache.define("direct", Body.calling(hot, 0));
        direct.call(0);
        for (int call = 2; call < 10; call++) {
            hot.call(0);
        }
        assertThat(hot.tier()).contains(Tier.BASELINE);

        assertThat(hot.call(0)).as("the call that promotes").isEqualTo(1);

        assertThat(hot.tier()).contains(Tier.OPTIMIZED);
        assertThat(hot.call(0)).isEqualTo(2);
        assertThat(table.get(JAVA_LONG, 0)).isEqualTo(hot.method.code.entry());
        assertThat(direct.call(0)).as("the call that relinks").isEqualTo(1);
        assertThat(direct.call(0)).isEqualTo(2);
        assertThat(cache.evict().evictedCount()).as("the superseded code").isEqualTo(1);
    }

    @Test
    void aMethodStaysBaselineWhenTheOptimizedRegionIsFull() {
        try (CodeCache small = CodeCache.builder()
                .optimizedCapacity(4096)
                .promotionThreshold(2)
                .build()) {
            CodeMethod big = small.define("big", Body.padded(1, 100_000));
            for (int call = 0; call < 5; call++) {
                assertThat(big.call(call)).isEqualTo(call + 1);
            }
            assertThat(big.tier()).contains(Tier.BASELINE);
            assertThat(small.stats().refusedPromotionCount())
                    .as("it is not tried again")
                    .isEqualTo(1);
            small.verify();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 6, 7, 8, 255})
    void passesArgumentsInRegistersAndOnTheStack(int count) {
        long[] sent = LongStream.rangeClosed(1, count).map(n -> -n << 40).toArray();
        AtomicReference<long[]> received = new AtomicReference<>();
        CodeMethod java = cache.defineJava("java", count, arguments -> {
            received.set(arguments);
            return Long.MIN_VALUE;
        });
        assertThat(java.call(sent)).isEqualTo(Long.MIN_VALUE);
        assertThat(received.get()).containsExactly(sent);
    }

    @Test
    void theSeventhArgumentIsAboveTheReturnAddress() {
        CodeMethod method =
                cache.define("m", (_, _) -> new Body().hex("488b4510").end().build()); // mov rax, [rbp+16]
        assertThat(method.call(1, 2, 3, 4, 5, 6, 7, 8)).isEqualTo(7);
    }

    @Test
    void stubsKeepRegistersWhileJavaRuns() {
        CodeMethod noisy = cache.defineJava(
                "noisy", 0, _ -> (long) Math.pow((double) cache.evict().cycle(), 1.5));
        // r10, r11, rbx, xmm0 and xmm15 get rdi; afterwards all are added up, with the argument registers.
        CodeMethod method = cache.define(
                "m",
                (_, _) -> new Body()
                        .hex("4989fa4989fb4889fb66480f6ec7664c0f6eff")
                        .call(noisy)
                        .hex("4889f84801f04801d04801c84c01c04c01c84c01d04c01d84801d8")
                        .hex("66480f7ec14801c8664c0f7ef94801c8")
                        .end()
                        .build());
        assertThat(method.call(100_000, 1, 10, 100, 1000, 10_000)).isEqualTo(611_111);
    }

    @Test
    void javaFunctionsAndCompilersMayCallBackIn() {
        List<CodeMethod> self = new ArrayList<>();
        CodeMethod leaf = cache.define("leaf", Body.adding(5));
        CodeMethod java = cache.defineJava(
                "java",
                1,
                n -> n[0] == 0 ? cache.evict().frameCount() : self.getFirst().call(n[0] - 1));
        self.add(cache.define(
                "nested",
                (method, tier) -> Body.calling(java, (int) leaf.call(95)).compile(method, tier)));
        assertThat(self.getFirst().call(20)).isEqualTo(21 + 21 * 100);
    }

    @Test
    void refusesWhatCannotBeRight() {
        CodeMethod method = cache.define("m", Body.adding(1));
        byte[] code = {(byte) 0x90, (byte) 0x90, (byte) 0x90, (byte) 0xE8, 0, 0, 0};
        assertThatIllegalArgumentException()
                .isThrownBy(() -> MachineCode.builder().call(2, method))
                .withMessageContaining("not 2");
        assertThatIllegalArgumentException()
                .isThrownBy(
                        () -> MachineCode.builder().code(code).call(3, method).build())
                .withMessageContaining("no call rel32 at offset 3");
        assertThatIllegalArgumentException()
                .isThrownBy(
                        () -> new Body().end().builder().codePointerSlot(-24).build())
                .withMessageContaining("outside the frame");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> MachineCode.builder().build());
        assertThatIllegalArgumentException().isThrownBy(() -> method.call(new long[256]));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> CodeCache.builder().baselineCapacity(1L << 31))
                .withMessageContaining("2147483648");
    }

    @Test
    void refusesMethodsOfAnotherCache() {
        try (CodeCache other = CodeCache.builder().build()) {
            CodeMethod foreign = other.define("foreign", Body.adding(1));
            assertThatIllegalArgumentException()
                    .isThrownBy(cache.define("m", Body.calling(foreign, 1))::call)
                    .withMessage("foreign belongs to another code cache");
            assertThatIllegalArgumentException().isThrownBy(() -> cache.defineTable("t", List.of(foreign)));
        }
    }

    @Test
    void aFullBootRegionRefusesDefinitionsAndKeepsWorking() {
        try (CodeCache small = CodeCache.builder().bootCapacity(4096).build()) {
            List<CodeMethod> methods = new ArrayList<>();
            assertThatThrownBy(() -> {
                        while (true) {
                            methods.add(small.define("m", Body.adding(methods.size())));
                        }
                    })
                    .isInstanceOf(MemoryLimitException.class)
                    .hasMessageContaining("bootCapacity");
            assertThat(methods.getLast().call(1)).isEqualTo(methods.size()).isGreaterThan(100);
            small.verify();
        }
    }
}
