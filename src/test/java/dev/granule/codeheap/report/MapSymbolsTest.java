package dev.granule.codeheap.report;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MapSymbolsTest {
    @ParameterizedTest
    @CsvSource({"1024, 0", "1020, 0", "1019, 1", "1016, 1", "1015, 2", "768, 6", "512, 7", "511, 8", "1, 8"})
    void agesDoubleFromTheYoungest256thToTheOlderHalf(long compilationId, int age) {
        assertThat(MapSymbols.ageClass(compilationId, 1024)).isEqualTo(age);
    }
}
