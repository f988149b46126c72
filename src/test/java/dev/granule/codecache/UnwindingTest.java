package dev.granule.codecache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.codecache.region.BaselineRegion;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.NeedsCodeCache;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Every failure reaches the Java caller, and leaves the cache usable.
@NeedsCodeCache
class UnwindingTest {
    private final CodeCache cache = CodeCache.builder().promotionThreshold(3).build();

    @AfterEach
    void verifyAndClose() {
        try (cache) {
            cache.verify();
        }
    }

    @Test
    void theCompilersExceptionUnwindsAndTheNextCallTriesAgain() {
        RuntimeException failure = new RuntimeException("no");
        AtomicBoolean broken = new AtomicBoolean(true);
        CodeMethod bottom = cache.define("bottom", (method, tier) -> {
            if (broken.get()) {
                throw failure;
            }
            return Body.adding(5).compile(method, tier);
        });
        CodeMethod descend = cache.define("descend", Body.descending(bottom));
        assertThatThrownBy(() -> descend.call(100)).isSameAs(failure);
        broken.set(false);
        assertThat(descend.call(100)).isEqualTo(105);

        bottom.call(0);
        broken.set(true);
        assertThatThrownBy(bottom::call).as("the promotion").isSameAs(failure);
        assertThat(bottom.call(1)).isEqualTo(6);
    }

    @Test
    void aCompilerThatReturnsNullIsNamed() {
        assertThatNullPointerException()
                .isThrownBy(cache.define("lazy", (_, _) -> null)::call)
                .withMessage("the compiler returned null for lazy");
    }

    @Test
    void anErrorUnwindsOnlyToTheNearestJavaCaller() {
        CodeMethod thrower = cache.defineJava("thrower", 0, _ -> {
            throw new OutOfMemoryError("inner");
        });
        CodeMethod inner = cache.define("inner", Body.descending(thrower));
        CodeMethod catcher = cache.defineJava("catcher", 0, _ -> {
            assertThatThrownBy(() -> inner.call(3)).isInstanceOf(OutOfMemoryError.class);
            return 1000;
        });
        assertThat(cache.define("outer", Body.descending(catcher)).call(5)).isEqualTo(1005);
    }

    /// A damaged record stands in for the Java heap running out at the worst moment.
    @Test
    void aCycleThatBreaksOffClosesTheCacheSoThatNobodyReturnsIntoIt() {
        try (CodeCache doomed = CodeCache.builder().build()) {
            CodeMethod evict = doomed.defineJava("evict", 0, _ -> {
                doomed.engine.regions.baseline.rows.set(0, BaselineRegion.METHOD, -1);
                assertThatThrownBy(doomed::evict).isInstanceOf(IndexOutOfBoundsException.class);
                return 0;
            });
            assertThatThrownBy(doomed.define("moved", Body.calling(evict, 1))::call)
                    .hasMessage("the code cache is closed")
                    .hasCauseInstanceOf(IndexOutOfBoundsException.class);
        }
    }

    /// In a fresh JVM the cache's own code is interpreted and not yet loaded, so it takes the most stack.
    @ParameterizedTest
    @ValueSource(strings = {"-Xint", "-Xss256k"})
    void runningOutOfStackNeverCrashes(String option) {
        assertThat(ChildJvm.run(List.of(option), Overflows.class).successfulOut())
                .isEqualToIgnoringNewLines("survived");
    }

    static final class Overflows {
        public static void main(String[] arguments) throws Exception {
            EvictionLog everything =
                    EvictionLog.builder().include(".*").trace(_ -> {}).build();
            try (CodeCache cache = CodeCache.builder()
                    .stackReserve(160 << 10)
                    .baselineCapacity(100_000)
                    .evictionLog(everything)
                    .build()) {
                firstUseAtTheDeepestFrame(cache);
                runaways(cache);
                for (Thread.Builder builder :
                        List.of(Thread.ofVirtual(), Thread.ofPlatform().stackSize(300 << 10))) {
                    FutureTask<?> task = new FutureTask<>(() -> runaways(cache), null);
                    builder.start(task);
                    task.get();
                }
                cache.verify();
            }
            System.out.println("survived");
        }

        /// Shrinks a frame until it fits, and then compiles and evicts below it.
        private static void firstUseAtTheDeepestFrame(CodeCache cache) {
            CodeMethod filler = cache.define("filler", Body.padded(1, 60_000));
            cache.define("ballast", Body.padded(1, 50_000)).call(0);
            for (int frameBytes = 900 << 10; ; frameBytes -= 2048) {
                MachineCode body = new Body()
                        .call(filler)
                        .end()
                        .builder()
                        .frameSize(frameBytes)
                        .build();
                try {
                    cache.define("wide", (_, _) -> body).call(0);
                    assertThat(cache.stats().cycleCount()).isEqualTo(1);
                    return;
                } catch (StackOverflowError overflow) {
                    assertThat(overflow).hasMessageContaining("reserved for Java");
                }
            }
        }

        private static void runaways(CodeCache cache) {
            CodeMethod endless = cache.define(
                    "endless", (self, tier) -> Body.calling(self, 1).compile(self, tier));
            CodeMethod hugeFrame = cache.define(
                    "huge",
                    (_, _) -> new Body().end().builder().frameSize(1 << 28).build());
            List<CodeMethod> pingPong = new ArrayList<>();
            CodeMethod java =
                    cache.defineJava("java", 0, _ -> pingPong.getFirst().call());
            pingPong.add(cache.define("native", Body.calling(java, 1)));
            CodeMethod endlessCompiler = cache.define("compiler", (_, _) -> recurse(() -> {}));
            for (CodeMethod method : List.of(endless, hugeFrame, java, endlessCompiler)) {
                assertThatThrownBy(method::call).isInstanceOf(StackOverflowError.class);
            }
            CodeMethod leaf = cache.define("leaf", Body.adding(1));
            assertThatThrownBy(() -> recurse(leaf::call)).isInstanceOf(StackOverflowError.class);
            assertThat(leaf.call(1)).isEqualTo(2);
        }

        @SuppressWarnings("InfiniteRecursion")
        private static MachineCode recurse(Runnable step) {
            step.run();
            return recurse(step);
        }
    }
}
