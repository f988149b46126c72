package dev.granule.codeheap.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GranularityTest {
    @ParameterizedTest
    @CsvSource({
        "4096, 1073741824, 4096",
        "64, 1073741824, 2048",
        "64, 50331648, 128",
        "4096, 524288, 2048",
        "1000, 1048576, 960",
        "0, 1048576, 64",
        "4096, 0, 64",
        "9223372036854775807, 68719476736, 4194240"
    })
    void adaptsTheGranularity(long requestedBytes, long spanBytes, long adaptedBytes) {
        assertThat(64L * Granularity.segmentsPerGranule(requestedBytes, 64, spanBytes / 64))
                .isEqualTo(adaptedBytes);
    }
}
