package dev.granule.tools.measure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.tools.measure.ResidentMeter.Mapping;
import dev.granule.tools.measure.ResidentMeter.Reading;
import java.util.List;
import org.junit.jupiter.api.Test;

class ResidentMeterTest {
    @Test
    void memoryThatHasGoneHidesNoneThatHasCome() {
        Reading zero = new Reading(
                List.of(new Mapping(0, 1000, 400), new Mapping(2000, 3000, 96), new Mapping(4000, 5000, 10)));
        Reading now = new Reading(List.of(new Mapping(2000, 3000, 24), new Mapping(4000, 6000, 210)));

        assertThat(now.residentBytesSince(zero)).isEqualTo(200);
    }
}
