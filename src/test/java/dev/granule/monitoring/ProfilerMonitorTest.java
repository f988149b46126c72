package dev.granule.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.example.shop.Shop;
import dev.granule.sampling.Profiler;
import dev.granule.sampling.SampledArena;
import java.lang.foreign.Arena;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.MBeanServerFactory;
import javax.management.ObjectName;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ProfilerMonitorTest {
    private ProfilerMXBean bean;

    @BeforeEach
    void register() throws JMException {
        MBeanServer server = MBeanServerFactory.newMBeanServer();
        ObjectName name = new ObjectName("dev.granule:type=Profiler");
        server.registerMBean(new ProfilerMonitor(), name);
        bean = JMX.newMXBeanProxy(server, name, ProfilerMXBean.class);
    }

    @Test
    void startsReadsAndStopsAProfiler() {
        bean.start(0, 1);
        try (Arena arena = SampledArena.of(Arena.ofConfined(), "ledger")) {
            Shop.keepReceipt(arena);
            assertThat(new String(bean.profile("collapsed-live"), UTF_8))
                    .matches("\\(truncated\\);com.example.shop.Shop.keepReceipt:\\d+;\\[ledger] 1000\n");
            assertThatIllegalStateException().isThrownBy(() -> bean.start(0, 1)).withMessageContaining("already");
        } finally {
            bean.stop();
        }
        assertThat(bean.isRunning()).isFalse();
    }

    @Test
    void readsTheProgramsProfilerButDoesNotCloseIt() {
        try (Profiler profiler = Profiler.builder().start()) {
            assertThat(bean.profile("pprof")).startsWith(0x1f, 0x8b);
            assertThatIllegalStateException().isThrownBy(bean::stop).withMessageContaining("belongs to the program");
            assertThat(bean.isRunning()).isTrue();
        }
    }

    @Test
    void saysWhatIsWrong() {
        assertThatIllegalStateException()
                .isThrownBy(() -> bean.profile("text"))
                .withMessageContaining("-Dgranule.profile");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> bean.profile("svg"))
                .withMessageContaining("svg");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> bean.start(-1, 64))
                .withMessageContaining("-1");
        assertThat(bean.isRunning()).isFalse();
    }
}
