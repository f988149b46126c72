package dev.granule.codecache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.NeedsCodeCache;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/// Later calls recompile, running frames finish in the old code, and its space comes back.
@NeedsCodeCache
@Tag("contract")
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class InvalidationTest {
    private static final int THRESHOLD = 20;

    private final CodeCache cache = CodeCache.builder()
            .baselineCapacity(64 << 10)
            .optimizedCapacity(64 << 10)
            .promotionThreshold(THRESHOLD)
            .build();

    /// What the compilers read, as an emulator's would read the guest's memory.
    private final AtomicInteger version = new AtomicInteger();

    private final MethodCompiler addingVersion =
            (method, tier) -> Body.adding(version.get()).compile(method, tier);

    @AfterEach
    void verifyAndClose() {
        try (cache) {
            cache.verify();
        }
    }

    @ParameterizedTest
    @EnumSource
    void everyKindOfCallRecompiles(Tier tier) {
        CodeMethod method = cache.define("m", addingVersion);
        List<CodeMethod> callers = callersOf(method);
        for (int round = 1; round <= 3; round++) {
            bringTo(tier, method);
            callers.forEach(caller -> caller.call(0));
            change(method);
            assertThat(method.tier()).isEmpty();
            cache.verify();
            for (CodeMethod caller : callers) {
                assertThat(caller.call(100)).as(caller.name()).isEqualTo(100 + round);
            }
        }
        assertThat(cache.stats().invalidationCount()).isEqualTo(3);
        assertThat(cache.stats().recompilationCount()).isEqualTo(3);
    }

    @Test
    void aCallThatStillLeadsToCodeFromBeforeAPromotionRecompilesToo() {
        CodeMethod method = cache.define("m", addingVersion);
        CodeMethod caller = cache.define("caller", Body.calling(method, 0));
        caller.call(0);
        bringTo(Tier.OPTIMIZED, method);
        change(method);
        assertThat(caller.call(0)).isEqualTo(1);
        caller.call(0);
        assertThat(Body.firstCallTarget(cache, caller)).isEqualTo(method.method.code.entry());
    }

    @Test
    void aRedirectedCallKeepsItsArguments() {
        // mov rax, [rbp + 16]; add rax, r9; and many slots, for the long form of the prologue
        MachineCode.Builder sum =
                new Body().hex("488b45104c01c8").end().builder().frameSize(400);
        IntStream.rangeClosed(1, 50).forEach(slot -> sum.codePointerSlot(-8 * slot));
        CodeMethod method = cache.define("m", (_, _) -> sum.build());
        CodeMethod caller = cache.define(
                "caller", (_, _) -> new Body().hex("57").call(method).end().build()); // push rdi
        assertThat(caller.call(1, 0, 0, 0, 0, 20)).isEqualTo(21);
        method.invalidate();
        assertThat(caller.call(2, 0, 0, 0, 0, 40)).isEqualTo(42);
        assertThat(cache.stats().recompilationCount()).isEqualTo(1);
    }

    @ParameterizedTest
    @EnumSource
    void aRunningFrameFinishesInTheOldCodeWhichIsFreedAfterwards(Tier tier) {
        AtomicReference<CodeMethod> self = new AtomicReference<>();
        CodeMethod overwrite = cache.defineJava("overwrite", 1, arguments -> {
            if (arguments[0] == 0) {
                return 0;
            }
            change(self.get());
            cache.evict();
            cache.evict();
            cache.verify();
            return 1000 * self.get().call(0);
        });
        self.set(cache.define(
                "m", (m, t) -> Body.calling(overwrite, 7 + version.get()).compile(m, t)));
        bringTo(tier, self.get());

        assertThat(self.get().call(1)).isEqualTo(1000 * 8 + 7);

        assertThat(cache.stats().optimizedBytes() > 0).isEqualTo(tier == Tier.OPTIMIZED);
        self.get().invalidate();
        cache.evict();
        assertThat(cache.stats().baselineBytes()).isZero();
        assertThat(cache.stats().optimizedBytes()).isZero();
    }

    @Test
    void aCodePointerKeepsInvalidatedOptimizedCode() {
        CodeMethod target = cache.define("target", addingVersion);
        bringTo(Tier.OPTIMIZED, target);
        CodeMethod overwrite = cache.defineJava("overwrite", 0, _ -> {
            change(target);
            return cache.evict().cycle();
        });
        Body holder = new Body().hex("488975f8").call(overwrite).hex("ff55f8").end(); // keeps rsi, and calls it
        CodeMethod method = cache.define(
                "holder", (_, _) -> holder.builder().codePointerSlot(-8).build());
        assertThat(method.call(10, target.method.code.entry())).isEqualTo(11);
    }

    @ParameterizedTest
    @EnumSource
    void aCompilationThatIsOvertakenIsDropped(Tier overtaken) {
        CodeMethod method = cache.define("m", (self, tier) -> {
            MachineCode code = addingVersion.compile(self, tier);
            if (tier == overtaken && version.get() == 0) {
                change(self);
            }
            return code;
        });
        for (int call = 0; version.get() == 0; call++) {
            assertThat(method.call(0)).isEqualTo(overtaken == Tier.BASELINE ? 1 : 0);
            assertThat(call).isLessThan(THRESHOLD);
        }
        assertThat(method.call(0)).isEqualTo(1);
        assertThat(cache.stats().promotionCount()).isZero();
    }

    @Test
    void aCompilerThatAlwaysInvalidatesItsMethodIsNamed() {
        CodeMethod method = cache.define("restless", (self, tier) -> {
            self.invalidate();
            return addingVersion.compile(self, tier);
        });
        assertThatIllegalStateException().isThrownBy(method::call).withMessageContaining("compiler of restless");
    }

    @Test
    void theOptimizedRegionServesManyTimesItsSize() {
        CodeMethod method = cache.define(
                "m",
                (m, tier) -> Body.padded(version.get(), tier == Tier.OPTIMIZED ? 20_000 : 20)
                        .compile(m, tier));
        for (int round = 0; round < 30; round++) {
            bringTo(Tier.OPTIMIZED, method);
            assertThat(method.call(0)).isEqualTo(round);
            change(method);
        }
        assertThat(cache.stats().refusedPromotionCount()).isZero();
        assertThat(cache.stats().cycleCount())
                .as("one whenever the region is full")
                .isBetween(9L, 10L);
    }

    @Test
    void aRefusedMethodIsPromotedOnceAnotherMakesWay() {
        MethodCompiler large = (m, tier) ->
                Body.padded(1, tier == Tier.OPTIMIZED ? 40_000 : 20).compile(m, tier);
        CodeMethod first = cache.define("first", large);
        CodeMethod second = cache.define("second", large);
        bringTo(Tier.OPTIMIZED, first);
        IntStream.range(0, 3 * THRESHOLD).forEach(second::call);
        assertThat(cache.stats().refusedPromotionCount()).isEqualTo(1);

        first.invalidate();

        bringTo(Tier.OPTIMIZED, second);
    }

    @Test
    void aMethodWithoutCodeIsLeftAlone() {
        CodeMethod java = cache.defineJava("java", 0, _ -> 5);
        java.invalidate();
        cache.define("unused", addingVersion).invalidate();
        assertThat(cache.define("caller", Body.calling(java, 1)).call()).isEqualTo(6);
        assertThat(cache.stats().invalidationCount()).isZero();
    }

    @Test
    void noCallThatStartsAfterAnInvalidationRunsOlderCode() throws Exception {
        CodeMethod method = cache.define("m", addingVersion);
        List<CodeMethod> callers = callersOf(method);
        AtomicInteger inForce = new AtomicInteger();
        Runnable task = () -> {
            for (int step = 0; inForce.get() < 1000; step++) {
                int oldest = inForce.get();
                assertThat(callers.get(step % callers.size()).call(0)).isBetween((long) oldest, (long) version.get());
                if (step % 37 == 0) {
                    int next = change(method);
                    inForce.accumulateAndGet(next, Math::max);
                } else if (step % 501 == 0) {
                    cache.evict();
                }
            }
        };
        try (ExecutorService threads = Executors.newCachedThreadPool()) {
            for (Future<?> result : List.of(threads.submit(task), threads.submit(task), threads.submit(task))) {
                result.get();
            }
        }
        assertThat(cache.stats().promotionCount()).isGreaterThan(callers.size());
    }

    private int change(CodeMethod method) {
        int next = version.incrementAndGet();
        method.invalidate();
        return next;
    }

    private List<CodeMethod> callersOf(CodeMethod method) {
        long slot = cache.defineTable("vtable", List.of(method)).address();
        return List.of(
                cache.define("direct", Body.calling(method, 0)),
                cache.define(
                        "virtual", (_, _) -> new Body().callSlot(slot).end().build()),
                cache.define(
                        "pointer",
                        (_, _) -> new Body()
                                .callAddress(method.entryAddress())
                                .end()
                                .build()),
                method);
    }

    private static void bringTo(Tier tier, CodeMethod method) {
        for (int call = 0; call < (tier == Tier.OPTIMIZED ? THRESHOLD : 1); call++) {
            method.call(0);
        }
        assertThat(method.tier()).contains(tier);
    }
}
