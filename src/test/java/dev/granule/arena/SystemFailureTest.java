package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.granule.MemoryLimitException;
import dev.granule.os.LinuxMemory;
import dev.granule.os.SystemCallException;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Outcome;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// What happens when the operating system or the JVM says no.
@EnabledOnOs(OS.LINUX)
class SystemFailureTest {
    private static final long MIB = 1 << 20;

    private final FaultySystemCalls calls = new FaultySystemCalls();
    private final ElasticSpace.Builder builder = ElasticSpace.builder()
            .memory(new LinuxMemory(calls))
            .retainLimit(MIB)
            .purgeDelay(Duration.ofDays(1));

    @Test
    void eachCallMayFailInTurn() {
        int passing = 0;
        // Until the workload ends before the failing call is reached.
        for (; calls.failureCount() == passing; passing++) {
            calls.failAfter(passing);
            ElasticSpace space = builder.build();
            runWorkload(space);
            calls.heal();
            space.verify();
            space.close();
            assertThat(calls.mappedBytes()).as("after call %d failed", passing).isZero();
        }
        assertThat(passing).isGreaterThan(20);
    }

    /// One failure is never reported to an allocation, because its retry succeeds.
    private static void runWorkload(ElasticSpace space) {
        for (int round = 0; round < 2; round++) {
            ElasticArena arena = space.newConfinedArena();
            StampedArena stamped = new StampedArena(arena, new Random(round), 21, 12);
            IntStream.range(0, 100).forEach(_ -> stamped.step());
            for (int i = 0; i < 2; i++) {
                MemorySegment large = arena.allocate(5 * MIB);
                assertThat(large.get(JAVA_LONG, 3 * MIB)).isZero();
                large.set(JAVA_LONG, 3 * MIB, 1);
                arena.deallocate(large);
            }
            stamped.checkAndClose();
            try {
                space.purge();
            } catch (IllegalStateException refused) {
                assertThat(refused).hasMessageContaining("could not return memory");
            }
            space.verify();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mmap", "mprotect"})
    void aLastingRefusalIsALimitExceptionWithItsCause(String call) {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            MemorySegment earlier = arena.allocateFrom(JAVA_LONG, 7L);
            calls.failEvery(call);
            assertThatExceptionOfType(MemoryLimitException.class)
                    .isThrownBy(() -> arena.allocate(100 * MIB))
                    .withMessageContainingAll(call + " failed", "requested 104857600 bytes")
                    .withCauseInstanceOf(SystemCallException.class);
            calls.heal();
            space.verify();
            assertThat(earlier.get(JAVA_LONG, 0)).isEqualTo(7);
            assertThat(arena.allocate(100 * MIB).get(JAVA_LONG, 0)).isZero();
        }
        assertThat(calls.mappedBytes()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"madvise", "munmap"})
    void aRefusedPurgeIsReportedAndRepeatedLater(String call) {
        ElasticSpace space = builder.purgeDelay(Duration.ofMillis(50)).build();
        try (ElasticArena arena = space.newConfinedArena()) {
            arena.allocate(3 * MIB).fill((byte) 1);
            calls.failEvery(call);
        }
        assertThatIllegalStateException().isThrownBy(space::purge).withMessageContaining(call + " failed");
        space.verify();
        calls.heal();
        Eventually.holds("it is unmapped", () -> calls.mappedBytes() == 0);
    }

    @Test
    void aLastingRefusalIsNotRetriedInATightLoop() {
        long start = System.nanoTime();
        try (ElasticSpace space = builder.purgeDelay(Duration.ZERO).build()) {
            try (ElasticArena arena = space.newConfinedArena()) {
                arena.allocate(100_000);
                calls.failEvery("madvise");
            }
            Eventually.holds("it has tried again", () -> calls.failureCount() >= 3);
            calls.heal();
            assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(500));
        }
    }

    @Test
    void refusedFreePagesOfAnOpenArenaStayUsableAndGoBackLater() {
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            List<MemorySegment> blocks = List.of(arena.allocate(100_000), arena.allocate(5 * MIB), arena.allocate(8));
            calls.failEvery("madvise");
            blocks.subList(0, 2).forEach(block -> arena.deallocate(block.fill((byte) 1)));
            assertThatIllegalStateException().isThrownBy(space::purge).withMessageContaining("madvise failed");
            space.verify();
            WithSpace.assertZero(arena.allocate(1000));
            calls.heal();
            space.purge();
            assertThat(space.stats().committedBytes()).isLessThan(32 << 10);
        }
    }

    @Test
    void aBlockThatWasLeftLockedGoesBackToo() throws Throwable {
        Runtime.Version kernel =
                Runtime.Version.parse(System.getProperty("os.version").replaceFirst("(\\d+\\.\\d+).*", "$1.1"));
        assumeTrue(kernel.compareTo(Runtime.Version.parse("5.18")) >= 0, "older kernels cannot drop locked pages");
        Linker linker = Linker.nativeLinker();
        MethodHandle mlock = linker.downcallHandle(
                linker.defaultLookup().findOrThrow("mlock"),
                FunctionDescriptor.of(JAVA_INT, ValueLayout.ADDRESS, JAVA_LONG));
        try (ElasticSpace space = builder.build();
                ElasticArena arena = space.newConfinedArena()) {
            assumeTrue((int) mlock.invokeExact(arena.allocateFrom("secret"), 7L) == 0, "this user may lock a page");
        }
        assertThat(calls.mappedBytes()).isZero();
    }

    @Test
    void aFixedRangeThatCannotBeReservedIsALimitException() {
        calls.failEvery("mmap");
        assertThatExceptionOfType(MemoryLimitException.class).isThrownBy(builder.capacity(64 * MIB)::build);
    }

    @Test
    void survivesARealAddressSpaceLimit() {
        List<String> command = new ArrayList<>(List.of("sh", "-c", "ulimit -v 3000000; exec \"$@\"", "sh"));
        command.addAll(ChildJvm.command(
                List.of(
                        "-Xmx64m",
                        "-XX:CompressedClassSpaceSize=32m",
                        "-XX:ReservedCodeCacheSize=32m",
                        "-XX:+UseSerialGC"),
                FillAddressSpace.class));
        ProcessBuilder process = new ProcessBuilder(command);
        process.environment().put("MALLOC_ARENA_MAX", "1");
        assertThat(Outcome.of(process).successfulOut())
                .contains("the operating system refused memory: mmap failed", "intact 7", "again 0", "reserved 0");
    }

    static final class FillAddressSpace {
        private FillAddressSpace() {}

        static void main() {
            try (ElasticArena arena = ElasticArena.ofConfined()) {
                MemorySegment earlier = arena.allocateFrom(JAVA_LONG, 7L);
                try {
                    while (true) {
                        arena.allocate(512 * MIB);
                    }
                } catch (MemoryLimitException refused) {
                    System.out.println(refused.getMessage());
                }
                ElasticSpace.global().verify();
                System.out.println("intact " + earlier.get(JAVA_LONG, 0));
                System.out.println("again " + arena.allocate(MIB).get(JAVA_LONG, 0));
            }
            ElasticSpace.global().purge();
            System.out.println("reserved " + ElasticSpace.global().stats().reservedBytes());
        }
    }

    @Test
    void deniedNativeAccessNamesTheFlagEveryTime() {
        List<String> command = ChildJvm.command(List.of("--illegal-native-access=deny"), OpenTwice.class);
        command.remove("--enable-native-access=ALL-UNNAMED");
        assertThat(Outcome.of(new ProcessBuilder(command)).successfulOut().lines())
                .hasSize(2)
                .allMatch(line -> line.endsWith("start the JVM with --enable-native-access=ALL-UNNAMED"));
    }

    static final class OpenTwice {
        private OpenTwice() {}

        static void main() {
            for (int attempt = 0; attempt < 2; attempt++) {
                try {
                    ElasticArena.ofConfined().close();
                } catch (IllegalCallerException denied) {
                    System.out.println(denied.getMessage());
                }
            }
        }
    }
}
