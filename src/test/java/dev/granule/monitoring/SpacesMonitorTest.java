package dev.granule.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticHeap;
import dev.granule.arena.ElasticSpace;
import dev.granule.arena.GrowthPolicy;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.MBeanServerFactory;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;

class SpacesMonitorTest {
    @Test
    void figuresAndTextSurviveTheTripThroughOpenTypes() throws JMException {
        MBeanServer server = MBeanServerFactory.newMBeanServer();
        ObjectName name = new ObjectName("dev.granule:type=Spaces");
        server.registerMBean(new SpacesMonitor(), name);
        SpacesMXBean bean = JMX.newMXBeanProxy(server, name, SpacesMXBean.class);

        try (ElasticSpace space = ElasticSpace.builder().name("watched").build();
                ElasticArena arena = space.newConfinedArena("parser", GrowthPolicy.STANDARD)) {
            arena.allocate(1000);
            assertThat(bean.getSpaces())
                    .filteredOn(figures -> figures.name().equals("watched"))
                    .singleElement()
                    .satisfies(figures -> assertThat(figures.bytes())
                            .isUnmodifiable()
                            .containsEntry("usedBytes", 1000L)
                            .containsEntry("refusalCount", 0L)
                            .containsKeys("retainedBytes", "refaultedBytes"));
            assertThat(bean.report()).contains("Space \"watched\", open arenas: 1", "1,000  parser");
        }
        assertThat(bean.report()).doesNotContain("watched");
    }

    @Test
    void heapsAreCounted() {
        try (ElasticSpace space = ElasticSpace.builder().name("heaped").build();
                ElasticHeap heap = space.newHeap("cache")) {
            heap.allocate(1000);
            assertThat(new SpacesMonitor().getSpaces())
                    .filteredOn(figures -> figures.name().equals("heaped"))
                    .singleElement()
                    .satisfies(figures -> assertThat(figures.bytes())
                            .containsEntry("heapBlockCount", 1L)
                            .containsEntry("heapUsedBytes", 1024L));
            assertThat(new SpacesMonitor().report()).contains("Heap \"cache\": 1 blocks use 1,024 bytes");
        }
    }
}
