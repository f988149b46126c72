package dev.granule.sampling;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.example.shop.Shop;
import dev.granule.sampling.format.FrameNames;
import dev.granule.testkit.Eventually;
import java.lang.foreign.Arena;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import org.junit.jupiter.api.Test;

class ProfilerTest {
    @Test
    void tellsLiveSitesFromDeadOnes() {
        try (Profiler profiler = Profiler.builder().interval(0).start();
                Arena ledger = arena("ledger")) {
            Shop.serve(10, ledger, () -> arena("basket"));
            Profile profile = profiler.snapshot();
            assertThat(profile.sites())
                    .extracting(
                            site -> site.stack().getFirst().getMethodName(),
                            AllocationSite::owner,
                            AllocationSite::allocatedBlocks,
                            AllocationSite::allocatedBytes,
                            AllocationSite::liveBlocks,
                            AllocationSite::liveBytes)
                    .containsExactly(
                            tuple("keepReceipt", "ledger", 10L, 10_000L, 10L, 10_000L),
                            tuple("fillBasket", "basket", 10L, 3000L, 0L, 0L));
            assertThat(profile.sampleCount()).isEqualTo(20);
            assertThat(profile.toString()).startsWith("9.8 KiB live of 12.7 KiB allocated");
            profiler.verify();
        }
    }

    @Test
    void aStackStartsAtTheCallersLineAndHasNoLibraryFrames() {
        try (Profiler profiler = Profiler.builder().interval(0).stackDepth(1000).start();
                Arena arena = arena("labels")) {
            int line = Shop.writeLabel(arena);
            AllocationSite site = profiler.snapshot().sites().getFirst();
            assertThat(FrameNames.line(site.stack().getFirst())).isEqualTo("com.example.shop.Shop.writeLabel:" + line);
            assertThat(site.stack()).noneMatch(frame -> frame.getClassName().startsWith("dev.granule.sampling."));
            assertThat(site.truncated()).isFalse();
        }
    }

    @Test
    void keepsTheInnermostFramesToTheSetDepth() {
        try (Profiler shallow = Profiler.builder().interval(0).stackDepth(2).start();
                Profiler deep = Profiler.builder().interval(0).stackDepth(1000).start();
                Arena arena = arena("deep")) {
            Shop.descend(2000, arena);
            AllocationSite site = shallow.snapshot().sites().getFirst();
            assertThat(site.stack())
                    .extracting(StackTraceElement::getMethodName)
                    .containsExactly("fillBasket", "descend");
            assertThat(site.truncated()).isTrue();
            assertThat(deep.snapshot().sites().getFirst().stack()).hasSize(1000);
            assertThat(deep.snapshot().sites().getFirst().truncated()).isTrue();
        }
    }

    @Test
    void samplesKeepTheirWeightWhenTheIntervalChanges() {
        try (Profiler profiler =
                Profiler.builder().interval(0).stackDepth(1).seed(1).start()) {
            for (long intervalBytes : new long[] {0, 2000, 200}) {
                profiler.sampler().interval(intervalBytes);
                try (Arena arena = arena("mixed")) {
                    for (int i = 0; i < 3000; i++) {
                        Shop.keepReceipt(arena);
                    }
                }
            }
            assertThat(profiler.snapshot().allocatedBytes()).isCloseTo(9_000_000, withinPercentage(3));
        }
    }

    @Test
    void followsBlocksWhilePausedAndFreezesWhenClosed() {
        Profiler profiler = Profiler.builder().interval(0).start();
        try (profiler;
                Arena kept = arena("kept")) {
            try (Arena closed = arena("closed")) {
                Shop.fillBasket(closed);
                Shop.keepReceipt(kept);
                profiler.sampler().disable();
                Shop.keepReceipt(kept);
            }
            profiler.close();
        }
        assertThat(profiler.snapshot().allocatedBytes()).isEqualTo(Shop.BASKET_BYTES + Shop.RECEIPT_BYTES);
        assertThat(profiler.snapshot().liveBytes()).isEqualTo(Shop.RECEIPT_BYTES);
    }

    @Test
    void doesNotKeepTheClassLoaderOfASampledStack() throws Exception {
        try (Profiler profiler = Profiler.builder().interval(0).start();
                Arena arena = arena("plugin")) {
            WeakReference<ClassLoader> loader = allocateFromAPlugin(arena);
            Eventually.holdsAfterCollection("the loader is collected", () -> loader.refersTo(null));
            assertThat(profiler.snapshot().liveBytes()).isEqualTo(Shop.RECEIPT_BYTES);
        }
    }

    @Test
    void theRunningProfilerIsTheLastOneOpen() {
        try (Profiler first = Profiler.builder().start()) {
            try (Profiler second = Profiler.builder().start()) {
                assertThat(Profiler.running()).containsSame(second);
            }
            assertThat(Profiler.running()).containsSame(first);
        }
        assertThat(Profiler.running()).isEmpty();
    }

    @Test
    void refusesBadOptions() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Profiler.builder().interval(-5))
                .withMessageContaining("-5");
        assertThatIllegalArgumentException().isThrownBy(() -> Profiler.builder().stackDepth(0));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Profiler.builder().stackDepth(1001))
                .withMessage("the stack depth must be from 1 to 1000 frames: 1001");
    }

    private static WeakReference<ClassLoader> allocateFromAPlugin(Arena arena) throws Exception {
        URL classes = Shop.class.getProtectionDomain().getCodeSource().getLocation();
        try (URLClassLoader loader = new URLClassLoader(new URL[] {classes}, null)) {
            loader.loadClass(Shop.class.getName())
                    .getMethod("keepReceipt", Arena.class)
                    .invoke(null, arena);
            return new WeakReference<>(loader);
        }
    }

    private static Arena arena(String name) {
        return SampledArena.of(Arena.ofConfined(), name);
    }
}
