package dev.granule.metaspace;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.MemoryLimitException;
import dev.granule.arena.SpaceReport.ArenaSummary;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Kernel;
import java.lang.classfile.ClassFile;
import java.lang.constant.ClassDesc;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class MetaspaceTest {
    private static final long MIB = 1 << 20;

    /// Keeps a record for the class that it defines, as a JVM would.
    private static final class RecordingLoader extends ClassLoader {
        final OwnerArenas arenas;

        RecordingLoader(String name, Metaspace metaspace) {
            super(name, null);
            arenas = metaspace.newArenas(this, OwnerKind.STANDARD);
        }

        Class<?> define() {
            byte[] bytes = ClassFile.of().build(ClassDesc.of("Generated"), _ -> {});
            arenas.nonClassArena().allocate(100_000).copyFrom(MemorySegment.ofArray(bytes));
            return defineClass("Generated", bytes, 0, bytes.length);
        }
    }

    private static long committedBytes(Metaspace metaspace) {
        return metaspace.classSpace().stats().committedBytes()
                + metaspace.nonClassSpace().stats().committedBytes();
    }

    @Test
    @Tag("long")
    void arenasLiveAsLongAsAClassOfTheirLoader() {
        try (Metaspace metaspace = Metaspace.builder().build()) {
            List<Class<?>> classes = new ArrayList<>();
            MemorySegment kept = load(metaspace, "kept", classes);
            MemorySegment unloaded = load(metaspace, "unloaded", new ArrayList<>());

            Eventually.holdsAfterCollection(
                    "one is freed", () -> metaspace.classSpace().stats().openArenaCount() == 1);
            assertThatIllegalStateException().isThrownBy(() -> unloaded.get(JAVA_LONG, 0));
            assertThat(kept.get(JAVA_LONG, 0)).isEqualTo(7);
            assertThat(metaspace.classSpace().report().largestArenas())
                    .extracting(ArenaSummary::name)
                    .containsExactly("kept");

            classes.clear();
            Eventually.holdsAfterCollection("all memory is back", () -> committedBytes(metaspace) == 0);
            metaspace.verify();
        }
    }

    private static MemorySegment load(Metaspace metaspace, String name, List<Class<?>> classes) {
        RecordingLoader loader = new RecordingLoader(name, metaspace);
        classes.add(loader.define());
        return loader.arenas.classArena().allocateFrom(JAVA_LONG, 7L);
    }

    @Test
    void closeFreesBothPartsAndMayBeRepeated() {
        try (Metaspace metaspace = Metaspace.builder().build()) {
            OwnerArenas arenas = metaspace.newArenas(this, OwnerKind.BOOT);
            arenas.classArena().allocate(1000);
            arenas.nonClassArena().allocate(1000);
            arenas.classArena().close();
            arenas.close();
            arenas.close();
            metaspace.purge();
            assertThat(committedBytes(metaspace)).isZero();
        }
    }

    @Test
    void thePartsShareOneLimitAndDeadOwnersAreCollectedBeforeItIsReported() {
        try (Metaspace metaspace = Metaspace.builder().commitLimit(MIB).build();
                OwnerArenas arenas = metaspace.newArenas(this, OwnerKind.STANDARD)) {
            metaspace
                    .newArenas(new Object(), OwnerKind.STANDARD)
                    .nonClassArena()
                    .allocate(MIB / 2);
            arenas.classArena().allocate(3 * MIB / 4);
            assertThatExceptionOfType(MemoryLimitException.class)
                    .isThrownBy(() -> arenas.nonClassArena().allocate(MIB / 2))
                    .withMessageContainingAll("metaspace/non-class", "limit 1048576");
        }
    }

    @Test
    void everyClassAddressSurvivesCompression() {
        long capacityBytes = (32L << 30) - 4 * MIB;
        try (Metaspace metaspace =
                        Metaspace.builder().classSpaceCapacity(capacityBytes).build();
                OwnerArenas arenas = metaspace.newArenas(this, OwnerKind.MICRO)) {
            long base = metaspace.classSpace().baseAddress().orElseThrow();
            for (long address : new long[] {
                arenas.classArena().allocate(1).address(),
                arenas.classArena().allocate(5 * MIB).address(),
                base + (16L << 30),
                base + capacityBytes - 8
            }) {
                assertThat(metaspace.compressAddress(address)).isNotZero();
                assertThat(metaspace.decompressAddress(metaspace.compressAddress(address)))
                        .isEqualTo(address);
            }
            assertThat(metaspace.decompressAddress(metaspace.compressAddress(0)))
                    .isZero();

            long nonClass = arenas.nonClassArena().allocate(8).address();
            for (long address : new long[] {nonClass, base - 8, base + 4, base + capacityBytes}) {
                assertThatIllegalArgumentException().isThrownBy(() -> metaspace.compressAddress(address));
            }
            assertThatIllegalArgumentException().isThrownBy(() -> metaspace.decompressAddress(-1));
        }
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Metaspace.builder().classSpaceCapacity(32L << 30));
    }

    @Test
    void aFullClassSpaceLeavesTheOtherPartUsable() {
        try (Metaspace metaspace =
                        Metaspace.builder().classSpaceCapacity(4 * MIB).build();
                OwnerArenas arenas = metaspace.newArenas(this, OwnerKind.BOOT)) {
            assertThatExceptionOfType(MemoryLimitException.class)
                    .isThrownBy(() -> arenas.classArena().allocate(5 * MIB))
                    .withMessageContaining("fixed range");
            assertThat(arenas.nonClassArena().allocate(5 * MIB).byteSize()).isEqualTo(5 * MIB);
        }
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aMicroOwnerTakesASliceOfAPageInEachPart() {
        int count = 10_000;
        List<Object> owners = Stream.generate(Object::new).limit(count).toList();
        try (Metaspace metaspace = Metaspace.builder().build()) {
            List<OwnerArenas> all = owners.stream()
                    .map(owner -> metaspace.newArenas(owner, "micro", OwnerKind.MICRO))
                    .toList();
            for (OwnerArenas arenas : all) {
                arenas.classArena().allocate(500).fill((byte) 1);
                arenas.nonClassArena().allocate(200).fill((byte) 1);
            }
            long base = metaspace.classSpace().baseAddress().orElseThrow();
            assertThat(committedBytes(metaspace)).isBetween(count * (1024L + 448), count * (1024L + 464));
            assertThat(Kernel.residentBytes(base, 1L << 30)).isBetween(count * 1024L, count * 1028L);
            all.forEach(OwnerArenas::close);
        } finally {
            Reference.reachabilityFence(owners);
        }
    }
}
