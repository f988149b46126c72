package dev.granule.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.codeheap.CodeHeap;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.ObjectName;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CodeHeapsMonitorTest {
    @Test
    void jmxHasTheFiguresOfEachOpenHeap() throws JMException {
        Monitoring.register();
        try {
            CodeHeapsMXBean bean = JMX.newMXBeanProxy(
                    ManagementFactory.getPlatformMBeanServer(),
                    new ObjectName("dev.granule:type=CodeHeaps"),
                    CodeHeapsMXBean.class);
            try (CodeHeap heap = usedHeap()) {
                assertThat(bean.getHeaps())
                        .filteredOn(figures -> figures.name().equals("watched"))
                        .singleElement()
                        .satisfies(figures -> {
                            assertThat(figures.bytes())
                                    .isUnmodifiable()
                                    .containsEntry("usedBytes", 1024L)
                                    .containsEntry("retainedBytes", heap.stats().retainedBytes());
                            assertThat(figures.counts()).isUnmodifiable().containsEntry("usedBlockCount", 1L);
                        });
            }
            assertThat(bean.getHeaps()).noneMatch(figures -> figures.name().equals("watched"));
        } finally {
            Monitoring.unregister();
        }
    }

    @Test
    void aRecordingHasAnEventForEachOpenHeap(@TempDir Path folder) throws IOException {
        Path file = folder.resolve("heaps.jfr");
        try (Recording recording = new Recording();
                CodeHeap heap = usedHeap()) {
            recording.enable("dev.granule.CodeHeap").with("period", "endChunk");
            recording.start();
            recording.stop();
            recording.dump(file);
            assertThat(RecordingFile.readAllEvents(file))
                    .filteredOn(event -> event.getEventType().getName().equals("dev.granule.CodeHeap"))
                    .filteredOn(event -> event.getString("name").equals("watched"))
                    .singleElement()
                    .satisfies(event -> {
                        assertThat(event.getLong("used")).isEqualTo(1024);
                        assertThat(event.getLong("retained"))
                                .isPositive()
                                .isEqualTo(heap.stats().retainedBytes());
                    });
        }
    }

    private static CodeHeap usedHeap() {
        CodeHeap heap = CodeHeap.builder()
                .name("watched")
                .purgeDelay(Duration.ofHours(1))
                .build();
        heap.allocate(1000);
        heap.free(heap.allocate(1 << 20));
        return heap;
    }
}
