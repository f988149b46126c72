package dev.granule.tools.trace;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.tools.trace.events.EventSink;
import dev.granule.tools.trace.events.TraceStats;
import org.junit.jupiter.api.Test;

class BuiltInWorkloadTest {
    private static final long MIB = 1 << 20;

    @Test
    void itHoldsManyMebibytesInBlocksOfEverySize() {
        TraceStats stats = BuiltInWorkload.generate(EventSink.NONE).stats();

        assertThat(stats.peakLiveBytes()).isBetween(64 * MIB, 128 * MIB);
        assertThat(stats.endLiveBytes()).isBetween(MIB, stats.peakLiveBytes() / 4);
        assertThat(stats.allocatedBytes()).isGreaterThan(3 * stats.peakLiveBytes());
        assertThat(stats.arenas()).isGreaterThan(5000);
        assertThat(stats.sizeCounts().subList(4, 24)).allMatch(count -> count > 0);
    }
}
