package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.granule.metaspace.Metaspace;
import dev.granule.metaspace.OwnerArenas;
import dev.granule.metaspace.OwnerKind;
import dev.granule.sampling.Profile;
import dev.granule.sampling.Profiler;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Damage;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/// What arenas cost when there are many, and each has a few small blocks.
class SmallArenasTest extends WithSpace {
    private static final int COUNT = 10_000;

    private List<ElasticArena> openMany(int count, long blockBytes) {
        return Stream.generate(space::newConfinedArena)
                .limit(count)
                .peek(small -> small.allocate(blockBytes).fill((byte) 1))
                .toList();
    }

    @Test
    void eachCommitsASliceAndTheLastToCloseFreesThePage() {
        List<ElasticArena> arenas = openMany(COUNT, 16);
        arenas.forEach(small -> small.allocate(100));
        assertThat(space.stats().committedBytes()).isBetween(COUNT * 448L, COUNT * 460L);
        assertThat(space.stats().usedBytes()).isEqualTo(COUNT * (16L + 104));
        space.verify();

        arenas.forEach(ElasticArena::close);
        space.purge();
        assertThat(space.stats().committedBytes()).isZero();
    }

    @Test
    void aSliceIsZeroForItsNextArenaAndKeepsItsNeighboursApart() {
        List<ElasticArena> others = openMany(20, 448);
        others.subList(8, 18).forEach(ElasticArena::close);
        try (ElasticArena first = space.newSharedArena();
                ElasticArena second = space.newSharedArena()) {
            MemorySegment block = first.allocate(440, 8);
            MemorySegment neighbours = second.allocate(448);
            assertZero(block);
            assertThatIllegalArgumentException().isThrownBy(() -> first.deallocateAddress(neighbours.address(), 448));

            block.set(JAVA_LONG, 0, 7);
            MemorySegment grown = first.reallocate(block, 5000);
            assertThat(grown.get(JAVA_LONG, 0)).isEqualTo(7);
            grown.fill((byte) -1);
            assertZero(neighbours);
            space.verify();
        }
        others.stream().filter(other -> other.scope().isAlive()).forEach(ElasticArena::close);
    }

    @Test
    void theSlicesThatFullSlabsGetBackAreUsedBeforeNewPages() {
        List<ElasticArena> arenas = new ArrayList<>(openMany(500, 16));
        long committedBytes = space.stats().committedBytes();
        for (int index = 20; index < arenas.size(); index += 3) {
            arenas.get(index).close();
        }
        space.purge();
        arenas.removeIf(small -> !small.scope().isAlive());

        arenas.addAll(openMany(500 - arenas.size(), 16));
        assertThat(space.stats().committedBytes()).isEqualTo(committedBytes);
        space.verify();
        arenas.forEach(ElasticArena::close);
    }

    @Test
    void anArenaThatOutgrowsNoPageTakesNoMoreThanOne() {
        List<ElasticArena> arenas = openMany(100, 1100);
        arenas.forEach(small -> small.allocate(1100));
        assertThat(space.stats().committedBytes()).isEqualTo(100 * 4096);
        arenas.forEach(ElasticArena::close);
    }

    @Test
    void paddingInASliceIsNotCountedAsUsed() {
        List<ElasticArena> arenas = openMany(10, 24);
        List<MemorySegment> padded =
                arenas.stream().map(small -> small.allocate(24)).toList();
        assertThat(space.stats().usedBytes()).isEqualTo(10 * 48);
        arenas.getLast().deallocate(padded.getLast());
        assertThat(space.stats().usedBytes()).isEqualTo(10 * 48 - 24);
        arenas.forEach(ElasticArena::close);
    }

    @Test
    void verifyCatchesADamagedSlab() {
        List<ElasticArena> arenas = openMany(6, 16);
        Damage.add(arenas.getLast(), "allocator.slab.takenSlices", 1 << 9);
        assertThatIllegalStateException().isThrownBy(space::verify).withMessageContaining("slab");
        Damage.add(arenas.getLast(), "allocator.slab.takenSlices", -(1 << 9));
        arenas.forEach(ElasticArena::close);
    }

    @Test
    void aProfileBlamesTheLineThatLeaksThemForAllThatTheyHold() {
        try (Profiler profiler = Profiler.builder().interval(4096).seed(1).start()) {
            List<ElasticArena> leaked = openMany(COUNT, 8);
            Profile profile = profiler.snapshot();
            assertThat(profile.liveBytes()).isCloseTo(space.stats().committedBytes(), withinPercentage(10));
            assertThat(profile.allocatedBytes()).isCloseTo(COUNT * 8L, withinPercentage(10));
            leaked.forEach(ElasticArena::close);
            assertThat(profiler.snapshot().liveBytes()).isZero();
        }
    }

    @Test
    void eachTakesLittleJavaHeap() {
        Map<String, Long> bytesByKind = ChildJvm.run(
                        List.of("-Xmx256m", "-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0", "-XX:-UseTLAB"),
                        Weigh.class)
                .successfulOut()
                .lines()
                .map(line -> line.split(" ", -1))
                .collect(Collectors.toMap(parts -> parts[0], parts -> Long.parseLong(parts[1])));
        assertThat(bytesByKind.get("confined")).as("%s", bytesByKind).isBetween(100L, 300L);
        assertThat(bytesByKind.get("padded")).as("%s", bytesByKind).isBetween(100L, 300L);
        assertThat(bytesByKind.get("shared")).as("%s", bytesByKind).isBetween(100L, 300L);
        assertThat(bytesByKind.get("owner")).as("%s", bytesByKind).isBetween(100L, 1024L);
    }

    static final class Weigh {
        private static final List<Object[]> KEPT = new ArrayList<>();

        private Weigh() {}

        static void main() {
            Metaspace metaspace = Metaspace.builder().build();
            weigh("confined", () -> filled(ElasticArena.ofConfined(), 16, 32, 64));
            weigh("padded", () -> filled(ElasticArena.ofConfined(), 8, 24, 100));
            weigh("shared", () -> filled(ElasticArena.ofShared(), 24, 24, 24));
            weigh("owner", () -> {
                OwnerArenas arenas = metaspace.newArenas(metaspace, OwnerKind.MICRO);
                filled(arenas.classArena(), 500);
                filled(arenas.nonClassArena(), 200, 40, 120);
                return arenas;
            });
        }

        private static ElasticArena filled(ElasticArena arena, long... sizes) {
            for (long sizeBytes : sizes) {
                arena.allocate(sizeBytes);
            }
            return arena;
        }

        /// The first thousand pay for what is loaded once.
        private static void weigh(String kind, Supplier<Object> opener) {
            KEPT.add(Stream.generate(opener).limit(1000).toArray());
            Object[] all = new Object[2 * COUNT];
            KEPT.add(all);
            long bytesBefore = liveHeapBytes();
            Arrays.setAll(all, _ -> opener.get());
            System.out.println(kind + " " + (liveHeapBytes() - bytesBefore) / all.length);
        }

        private static long liveHeapBytes() {
            System.gc();
            return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
        }
    }
}
