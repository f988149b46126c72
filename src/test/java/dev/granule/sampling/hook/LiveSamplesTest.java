package dev.granule.sampling.hook;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.Damage;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LiveSamplesTest {
    private final LiveSamples table = new LiveSamples();

    @AfterEach
    void switchOff() {
        SampleSettings.OFF.publish();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void agreesWithAMapThroughGrowingAndShrinking(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        Map<Long, BlockLife> model = new HashMap<>();
        List<BlockLife> ended = new ArrayList<>();
        for (int step = 0; step < 20_000; step++) {
            long address = 8L * random.nextInt(600);
            boolean growing = step / 5000 % 2 == 0;
            int choice = random.nextInt(growing ? 6 : 3);
            BlockLife old = model.remove(address);
            if (choice == 0 && old != null) {
                old.release();
            } else if (choice < 3) {
                table.freed(address);
                ended.add(old);
            } else {
                model.put(address, follow(MemorySegment.ofAddress(address)));
                ended.add(old);
            }
            assertThat(table.size()).isEqualTo(model.size());
            if (step % 100 == 0) {
                table.verify();
                assertThat(model.values()).allMatch(BlockLife::isLive);
            }
        }
        table.freedAll();
        table.verify();
        ended.addAll(model.values());
        assertThat(ended)
                .filteredOn(life -> life != null)
                .hasSizeGreaterThan(1000)
                .noneMatch(BlockLife::isLive);
    }

    @Test
    void forgetsASampleThatNobodyFollows() {
        SampleSettings.of((_, _, _, _) -> {}, 0, null).publish();
        table.report(MemorySegment.ofAddress(64), "test", 0);
        assertThat(table.size()).isZero();
    }

    @Test
    void aBlockWhoseArenaWasClosedBeforeTheReportIsDead() {
        Arena arena = Arena.ofConfined();
        MemorySegment block = arena.allocate(8);
        arena.close();
        table.freedAll();
        assertThat(follow(block).isLive()).isFalse();
    }

    @Test
    void aListenerThatThrowsLeavesNothingBehind() {
        SampleListener failing = (_, _, _, _) -> {
            throw new StackOverflowError();
        };
        SampleSettings.of(failing, 0, null).publish();
        table.report(MemorySegment.ofAddress(64), "test", 0);
        assertThat(table.size()).isZero();
        assertThat(follow(MemorySegment.ofAddress(64)).isLive()).isTrue();
    }

    @Test
    void verifyCatchesASampleUnderTheWrongAddress() {
        Damage.add(follow(MemorySegment.ofAddress(64)), "address", 64);
        assertThatIllegalStateException().isThrownBy(table::verify).withMessageContaining("0x40");
    }

    @Test
    void theFilterRejectsMostAddressesAndSurvivesAFullSlot() {
        AddressFilter filter = new AddressFilter(1024);
        for (int i = 0; i < 1024; i++) {
            filter.add(0x7f00_0000_0000L + i * 524_288L);
        }
        int maybeCount = 0;
        for (int i = 0; i < 100_000; i++) {
            maybeCount += filter.mayContain(0x7e00_0000_0000L + i * 64L) ? 1 : 0;
        }
        assertThat(maybeCount).isLessThan(4000);

        for (int i = 0; i < 256; i++) {
            filter.add(8);
        }
        for (int i = 0; i < 255; i++) {
            filter.remove(8);
            assertThat(filter.mayContain(8)).isTrue();
        }
    }

    private BlockLife follow(MemorySegment block) {
        List<BlockLife> lives = new ArrayList<>();
        SampleListener follower = (_, _, _, life) -> {
            life.retain();
            lives.add(life);
        };
        SampleSettings.of(follower, 0, null).publish();
        table.report(block, "test", 0);
        return lives.getFirst();
    }
}
