package dev.granule.os;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DualMappingTest {
    private static final long SIZE = 1 << 20;

    @Test
    void oneViewWritesAndTheOtherExecutes() {
        try (DualMapping mapping = DualMapping.create(Backend.systemCalls(), SIZE)) {
            RawMemory.putLong(mapping.writableAddress() + 8, 42);

            assertThat(RawMemory.getLong(mapping.executableAddress() + 8)).isEqualTo(42);
            assertThat(permissionsAt(mapping.writableAddress())).isEqualTo("rw-s");
            assertThat(permissionsAt(mapping.executableAddress())).isEqualTo("r-xs");
        }
    }

    @Test
    void uncommittingFreesThePagesOfBothViews() {
        try (DualMapping mapping = DualMapping.create(Backend.systemCalls(), SIZE)) {
            RawMemory.fill(mapping.writableAddress(), SIZE, (byte) 1);
            assertThat(Kernel.residentBytes(mapping.executableAddress(), SIZE)).isEqualTo(SIZE);

            mapping.uncommit(0, SIZE / 2);

            assertThat(Kernel.residentBytes(mapping.executableAddress(), SIZE)).isEqualTo(SIZE / 2);
            assertThat(RawMemory.getLong(mapping.executableAddress())).isZero();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6})
    void aFailedCreationLeavesNothing(int passingCalls) {
        FaultySystemCalls calls = new FaultySystemCalls();
        calls.failAfter(passingCalls);

        assertThatThrownBy(() -> DualMapping.create(calls, SIZE)).isInstanceOf(SystemCallException.class);

        assertThat(calls.mappedBytes()).isZero();
        assertThat(calls.openFileCount()).isZero();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void aFailedCloseCanBeRepeated(int passingCalls) {
        FaultySystemCalls calls = new FaultySystemCalls();
        DualMapping mapping = DualMapping.create(calls, SIZE);
        calls.failAfter(passingCalls);

        assertThatThrownBy(mapping::close).isInstanceOf(SystemCallException.class);
        mapping.close();

        assertThat(calls.mappedBytes()).isZero();
    }

    private static String permissionsAt(long address) {
        return Kernel.mappings().stream()
                .filter(mapping -> mapping.start() <= address && address < mapping.end())
                .findFirst()
                .orElseThrow()
                .permissions();
    }
}
