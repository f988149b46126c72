package dev.granule.sampling.profiler;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.granule.sampling.dispatch.SamplerRegistry;
import dev.granule.sampling.dispatch.Subscription;
import dev.granule.sampling.format.CallStack;
import dev.granule.sampling.format.Site;
import dev.granule.sampling.hook.LiveSamples;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// The bounds on a profiler's memory, with made-up stacks and addresses.
class SiteTableTest {
    private static final int MAX_SITES = 400;
    private static final int MAX_LIVE = 8192;
    private static final StackCapture UNUSED_CAPTURE = new StackCapture(1);

    private SiteTable table = new SiteTable(MAX_SITES, new FollowedSamples(MAX_LIVE, new SplittableRandom(1)));
    private final LiveSamples allocator = new LiveSamples();
    private CallStack stack;
    private SiteTotals lastTotals;
    private long lastAddress;
    private final Subscription sampler = SamplerRegistry.PROCESS.acquire(
            sample -> lastTotals = table.add(KeptSample.of(sample, UNUSED_CAPTURE), stack));

    @BeforeEach
    void sampleEverything() {
        SamplerRegistry.PROCESS.change(sampler, settings -> {
            settings.setIntervalBytes(0);
            settings.setAllThreads(true);
        });
    }

    @AfterEach
    void release() {
        SamplerRegistry.PROCESS.release(sampler);
        assertThat(sampler.failedCallbackCount()).isZero();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void totalsStayExactWhileSitesAreFolded(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        List<long[]> live = new ArrayList<>();
        long allocatedBytes = 0;
        for (int step = 0; step < 10_000; step++) {
            long sizeBytes = random.nextLong(1000);
            live.add(new long[] {allocate("owner", random.nextInt(5000), sizeBytes), sizeBytes});
            allocatedBytes += sizeBytes;
            if (random.nextInt(10) < 7) {
                allocator.freed(live.remove(random.nextInt(live.size()))[0]);
            }
            if (step % 500 == 0) {
                table.verify();
            }
        }
        List<Site> sites = table.snapshot();
        assertThat(sites)
                .hasSizeLessThanOrEqualTo(MAX_SITES + 1)
                .anyMatch(site -> site.stack().isEmpty());
        assertThat(sites.stream().mapToLong(Site::allocatedBytes).sum()).isEqualTo(allocatedBytes);
        assertThat(sites.stream().mapToLong(Site::liveBytes).sum())
                .isEqualTo(live.stream().mapToLong(block -> block[1]).sum());
    }

    @Test
    void aLeakThatBeginsAfterTheTableHasFilledKeepsItsStack() {
        for (int line = 1; line <= 5000; line++) {
            allocator.freed(allocate("owner", line, 100_000));
            if (line > 2000) {
                allocate("owner", 0, 10);
            }
        }
        assertThat(siteAt(0).liveBytes()).isEqualTo(30_000);
    }

    /// One run with so few survivors is noisy; the mean of many shows any bias.
    @Test
    void thinningKeepsLiveEstimatesUnbiasedAndEveryLargeBlock() {
        int runs = 200;
        long mixedBytes = 0;
        long mixedBlocks = 0;
        for (int run = 0; run < runs; run++) {
            table = new SiteTable(MAX_SITES, new FollowedSamples(256, new SplittableRandom(run)));
            allocate("owner", 1, 1 << 20);
            for (int i = 0; i < 1000; i++) {
                allocate("owner", 2, i % 2 == 0 ? 32 : 96);
            }
            table.verify();
            assertThat(siteAt(1).liveBytes()).isEqualTo(1 << 20);
            mixedBytes += siteAt(2).liveBytes();
            mixedBlocks += siteAt(2).liveBlocks();
            allocator.freedAll();
        }
        assertThat(mixedBytes).isCloseTo(runs * 64_000L, withinPercentage(2.5));
        assertThat(mixedBlocks).isCloseTo(runs * 1000L, withinPercentage(2.5));
    }

    @Test
    void thinningCopesWithEmptyBlocks() {
        for (int i = 0; i < 3 * MAX_LIVE; i++) {
            allocate("owner", 1, 0);
        }
        table.verify();
        allocator.verify();
        assertThat(siteAt(1).liveBlocks()).isCloseTo(3 * MAX_LIVE, withinPercentage(6));
    }

    @Test
    void endlessOwnerNamesDoNotCrowdOutStacks() {
        for (int i = 0; i < 1000; i++) {
            allocate("request-" + i, 1, 10);
        }
        assertThat(table.snapshot())
                .hasSize(SiteTable.MAX_OWNERS + 1)
                .filteredOn(site -> site.owner().equals(SiteTable.OTHER_OWNERS))
                .singleElement()
                .satisfies(site -> {
                    assertThat(site.stack()).hasSize(1);
                    assertThat(site.liveBlocks()).isEqualTo(1000 - SiteTable.MAX_OWNERS);
                });
    }

    @Test
    void verifyCatchesAMiscountedSite() {
        allocate("owner", 1, 10);
        lastTotals.add(10, 1);
        assertThatIllegalStateException().isThrownBy(table::verify).withMessageContaining("counted 2 samples");
    }

    @Test
    void verifyCatchesALiveSampleWithNoSite() {
        allocate("owner", 1, 10);
        lastTotals.foldInto(new SiteTotals());
        assertThatIllegalStateException().isThrownBy(table::verify).withMessageContaining("no site");
    }

    private long allocate(String owner, int line, long sizeBytes) {
        stack = new CallStack(List.of(new StackTraceElement("App", "run", "App.java", line)), false);
        lastAddress += 8;
        allocator.report(MemorySegment.ofAddress(lastAddress).reinterpret(sizeBytes), owner, 0);
        return lastAddress;
    }

    private Site siteAt(int line) {
        return table.snapshot().stream()
                .filter(site ->
                        !site.stack().isEmpty() && site.stack().getFirst().getLineNumber() == line)
                .findFirst()
                .orElseThrow();
    }
}
