package dev.granule.codecache;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.region.BaselineRegion;
import dev.granule.codecache.x86.NativeCall;
import dev.granule.os.DualMapping;
import dev.granule.os.RawMemory;
import dev.granule.os.SystemCallException;
import dev.granule.os.SystemCalls;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Damage;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.NeedsCodeCache;
import java.lang.foreign.Arena;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/// What the cache asks of the kernel, what it does when that fails, and what it leaves behind.
@NeedsCodeCache
class OperatingSystemTest {
    @ParameterizedTest
    @ValueSource(longs = {4096, 16 << 10, 64 << 10})
    void eachSystemCallMayFail(long pageBytes) {
        int passingCalls = 0;
        while (failsAfter(passingCalls, pageBytes)) {
            passingCalls++;
        }
        assertThat(passingCalls).as("the calls made in a cache's life").isGreaterThan(6);
    }

    @Test
    void aSpaceThatCannotBeUncommittedHoldsTrapsUntilALaterCycle() {
        FaultySystemCalls calls = new FaultySystemCalls();
        try (CodeCache cache = newCache(calls)) {
            cache.define("dead", Body.padded(1, 500)).call(0);
            cache.define("moved", Body.padded(1, 100)).compile();
            long oldStart = cache.engine.regions.baseline.start();
            long oldEnd = oldStart + cache.stats().baselineBytes();

            calls.failEvery("madvise");
            assertThat(cache.evict().survivorCount()).isEqualTo(1);
            assertThat(cache.stats().failedUncommitCount()).isEqualTo(1);

            assertThat(LongStream.range(oldStart, oldEnd)).allMatch(at -> RawMemory.getByte(at) == (byte) 0xCC);
            calls.heal();
            cache.evict();
            cache.evict();
            assertThat(Kernel.residentBytes(oldStart, oldEnd - oldStart)).isZero();
        }
    }

    @Test
    void aKernelThatTakesNothingBackFailsNoCallAndClosingStillUnmaps() {
        FaultySystemCalls calls = new FaultySystemCalls();
        try (CodeCache cache = newCache(calls)) {
            calls.failEvery("madvise");
            exercise(cache);
            assertThat(cache.stats().failedUncommitCount())
                    .isEqualTo(cache.stats().cycleCount())
                    .isPositive();
        }
        assertThat(calls.mappedBytes()).isZero();
    }

    /// There the kernel charges a page at its first touch, and would refuse it with `SIGBUS`.
    @Test
    void underStrictOvercommitARefusedPageIsAnException() throws ReflectiveOperationException {
        FaultySystemCalls calls = new FaultySystemCalls();
        try (CodeCache cache = newCache(calls)) {
            Field strict = DualMapping.class.getDeclaredField("strictOvercommit");
            strict.setAccessible(true);
            strict.set(Damage.get(cache.engine.regions.memory, "mapping"), true);
            cache.define("survivor", Body.adding(1)).compile();
            CodeMethod method = cache.define("m", Body.adding(2));

            calls.failEvery("madvise");
            for (Runnable use : List.<Runnable>of(
                    method::compile,
                    cache::evict,
                    () -> cache.define("late", Body.adding(1)),
                    () -> cache.defineTable("late", List.of(method)))) {
                assertThatThrownBy(use::run).isInstanceOf(MemoryLimitException.class);
            }

            calls.heal();
            assertThat(method.call(1)).isEqualTo(3);
            cache.verify();
        }
    }

    /// The barrier must come after the new bytes, and before anything leads to them.
    @Test
    void processorsAreSerializedBeforeTheyCanReachNewOrMovedCode() {
        List<String> seen = new ArrayList<>();
        AtomicReference<Runnable> watcher = new AtomicReference<>(() -> {});
        SystemCalls calls =
                WatchedSystemCalls.before("membarrier", _ -> watcher.get().run());
        try (CodeCache cache =
                CodeCache.builder().promotionThreshold(1).systemCalls(calls).build()) {
            CodeMethod method = cache.define("m", Body.adding(1));
            BaselineRegion baseline = cache.engine.regions.baseline;
            long first = baseline.start();
            long second = baseline.idleStart();
            watcher.set(() -> seen.add(method.tier() + " " + holdsCode(first) + " " + holdsCode(second)));
            method.compile();
            cache.evict();
            method.call(0);
            method.invalidate();
            assertThat(seen)
                    .containsExactly(
                            "Optional.empty true false",
                            "Optional[BASELINE] true true",
                            "Optional[BASELINE] false true",
                            "Optional.empty false true");
        }
    }

    @Test
    void withoutMembarrierAPageIsUnmappedInstead() {
        FaultySystemCalls calls = new FaultySystemCalls();
        calls.failEvery("membarrier");
        try (CodeCache cache = newCache(calls)) {
            exercise(cache);
            assertThat(calls.failureCount()).as("it is not asked for again").isEqualTo(1);
            CodeMethod late = cache.define("late", Body.adding(1));
            calls.failEvery("mmap");
            assertThatThrownBy(late::call).isInstanceOf(MemoryLimitException.class);
            calls.heal();
            assertThat(late.call(1)).isEqualTo(2);
        }
        assertThat(calls.mappedBytes()).isZero();
    }

    @Test
    void noPageIsBothWritableAndExecutable() {
        FaultySystemCalls calls = new FaultySystemCalls();
        try (CodeCache cache = newCache(calls)) {
            exercise(cache);
            assertThat(Kernel.mappings())
                    .filteredOn(mapping -> calls.mappedRanges().containsKey(mapping.start()))
                    .extracting(Kernel.Mapping::permissions)
                    .containsExactlyInAnyOrder("r-xs", "rw-s");
        }
    }

    @Test
    void closingLeavesNoMappingDescriptorKeyOrThread() {
        assertThat(ChildJvm.run(Leaks.class).successfulOut()).isEqualToIgnoringNewLines("none");
    }

    static final class Leaks {
        public static void main(String[] arguments) {
            assertThat(Kernel.mappings()).as("first use, which opens the jars").isNotEmpty();
            int freeKey = lowestFreeThreadKey();
            long descriptors = Kernel.openFileCount();
            Set<Thread> threads = Thread.getAllStackTraces().keySet();
            for (int round = 0; round < 20; round++) {
                try (CodeCache cache = newCache(new FaultySystemCalls())) {
                    exercise(cache);
                    assertThat(Kernel.mappings())
                            .anyMatch(mapping -> mapping.name().contains("memfd:"));
                }
            }
            assertThat(Kernel.mappings()).noneMatch(mapping -> mapping.name().contains("memfd:"));
            // The JVM's own threads open a file now and then, to read the container's limits.
            Eventually.holds("the descriptors are closed", () -> Kernel.openFileCount() <= descriptors);
            assertThat(lowestFreeThreadKey()).isEqualTo(freeKey);
            Eventually.holds(
                    "the background thread ends",
                    () -> Thread.getAllStackTraces().keySet().equals(threads));
            System.out.println("none");
        }

        private static int lowestFreeThreadKey() {
            SymbolLookup libc = Linker.nativeLinker().defaultLookup();
            MemorySegment key = Arena.ofAuto().allocate(JAVA_INT);
            NativeCall.call(libc.findOrThrow("pthread_key_create").address(), key.address(), 0);
            NativeCall.call(libc.findOrThrow("pthread_key_delete").address(), key.get(JAVA_INT, 0), 0);
            return key.get(JAVA_INT, 0);
        }
    }

    @Test
    void aClosedCacheRefusesEverything() {
        CodeCache cache = CodeCache.builder().build();
        CodeMethod method = cache.define("m", Body.adding(1));
        MemorySegment table = cache.defineTable("t", List.of(method));
        method.call(0);
        cache.close();
        cache.close();
        for (Runnable use : List.<Runnable>of(
                method::call,
                method::compile,
                method::invalidate,
                cache::evict,
                cache::verify,
                () -> cache.define("late", Body.adding(1)),
                () -> cache.defineTable("late", List.of()))) {
            assertThatIllegalStateException().isThrownBy(use::run).withMessage("the code cache is closed");
        }
        assertThat(table.scope().isAlive()).isFalse();
        assertThat(method.tier()).isEmpty();
        assertThat(cache.stats().committedBytes()).isZero();
        assertThat(cache.stats().compilationCount()).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource({"os.arch, aarch64, Linux aarch64", "os.name, Mac OS X, Mac OS X", "granule.backend, portable, portable"
    })
    void otherPlatformsGetAClearError(String property, String value, String message) {
        String real = System.setProperty(property, value);
        try {
            assertThatThrownBy(CodeCache.builder()::build)
                    .isInstanceOf(UnsupportedOperationException.class)
                    .hasMessageContainingAll("a code cache needs", message);
        } finally {
            var _ = real == null ? System.clearProperty(property) : System.setProperty(property, real);
        }
    }

    /// Returns whether the failure came before the cache's life was over.
    private static boolean failsAfter(int passingCalls, long pageBytes) {
        FaultySystemCalls calls = new FaultySystemCalls(pageBytes);
        calls.failAfter(passingCalls);
        CodeCache cache = null;
        try {
            cache = newCache(calls);
            exercise(cache);
            cache.close();
        } catch (RuntimeException failure) {
            assertThat(failure).hasRootCauseInstanceOf(SystemCallException.class);
            if (cache != null) {
                cache.close();
            }
        }
        assertThat(calls.mappedBytes()).isZero();
        assertThat(calls.openFileCount()).isZero();
        return calls.failureCount() > 0;
    }

    private static boolean holdsCode(long semiSpace) {
        return RawMemory.getLong(semiSpace + 16) != 0;
    }

    private static CodeCache newCache(FaultySystemCalls calls) {
        return CodeCache.builder()
                .baselineCapacity(1000)
                .promotionThreshold(2)
                .protections(Set.of(Protection.JUST_COMPILED))
                .systemCalls(calls)
                .build();
    }

    /// Compiles, evicts and promotes. No failure of the kernel's may reach these calls.
    private static void exercise(CodeCache cache) {
        for (int amount = 0; amount < 4; amount++) {
            CodeMethod method = cache.define("m", Body.padded(amount, 600));
            for (int call = 0; call < 5; call++) {
                assertThat(method.call(call)).isEqualTo(call + amount);
            }
            assertThat(method.tier()).contains(Tier.OPTIMIZED);
            method.invalidate();
            cache.verify();
        }
    }
}
