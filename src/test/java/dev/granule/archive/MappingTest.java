package dev.granule.archive;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.granule.archive.Samples.Node;
import dev.granule.archive.format.Image;
import dev.granule.archive.mapping.Mapping;
import dev.granule.os.Platform;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("contract")
class MappingTest extends WithArchives {
    @Test
    void oneFileMapsTwiceAndWritesStayPrivate() throws IOException {
        Samples.Model model = Samples.people(100);
        Path file = written(ArchiveRoots.create()
                .open("state", List.of(Samples.ring(3), new double[2], model))
                .closed("model", model));
        byte[] before = Files.readAllBytes(file);
        Archive first = kept(Archive.map(file));
        Archive second = kept(Archive.map(file));

        assertThat(first.isRelocated()).isEqualTo(!Platform.isNative());
        assertThat(second.isRelocated()).isTrue();
        for (Archive archive : List.of(first, second)) {
            ArchiveValue state = archive.root().get("state");
            long node = state.get(0).reference();
            assertThat(state.get(0).get("value").asLong()).isZero();
            archive.field(Node.class, "value").setLong(node, 42);
            archive.field(Node.class, "next").setReference(node, node);
            state.get(1).asArray().setDouble(1, 2.5);

            assertThat(state.get(0).get("next").get("value").asLong()).isEqualTo(42);
            assertThat(state.get(1).materialize(double[].class)).containsExactly(0, 2.5);
            assertThat(archive.openPortion()
                            .get(JAVA_INT, node + 8 - archive.openPortion().address()))
                    .isEqualTo(42);
            assertThat(state.get(2).materialize(Samples.Model.class)).isEqualTo(model);
            assertThatThrownBy(() -> state.get(2).get("people").asArray().setReference(0, 0))
                    .hasMessageContaining("is closed");
            assertThatThrownBy(() -> archive.field(Node.class, "value").setLong(node, 1L << 40))
                    .hasMessageContaining("does not fit");
        }
        assertThat(Files.readAllBytes(file)).isEqualTo(before);
        assertThatThrownBy(() -> kept(Archive.open(file))
                        .root()
                        .get("state")
                        .get(1)
                        .asArray()
                        .setDouble(0, 1))
                .hasMessageContaining("read-only");
    }

    @Test
    void theKernelShowsSharedClosedAndPrivateOpenPortions() throws IOException {
        assumeTrue(Platform.isNative());
        Path file = written(ArchiveRoots.create().open("a", new int[1]).closed("b", "text"));
        Archive first = kept(Archive.map(file));
        Archive second = kept(Archive.map(file));

        assertThat(permissions(first.closedPortion())).isEqualTo("r--s");
        assertThat(permissions(first.openPortion())).isEqualTo("rw-p");
        assertThat(permissions(second.closedPortion())).isEqualTo("r--p");
        for (int other = 0; other < 10; other++) {
            assertThat(kept(Archive.map(written("archive " + other))).isRelocated())
                    .isFalse();
        }
        assertThat(kept(Archive.map(written(null))).root().isNull()).isTrue();
        first.close();
        second.close();
        assertThat(Files.readString(Path.of("/proc/self/maps"))).doesNotContain(file.toString());
        assertThat(kept(Archive.map(file)).isRelocated()).isFalse();
    }

    @Test
    void anEnumConstantThatIsWrittenToAFieldStaysOne() throws IOException {
        record Paint(Samples.Colour colour) {}
        Archive archive = kept(Archive.map(written(ArchiveRoots.create()
                .open("paint", new Paint(Samples.Colour.RED))
                .closed("blue", Samples.Colour.BLUE))));
        ArchiveValue paint = archive.root().get("paint");

        archive.field(Paint.class, "colour")
                .setReference(paint.reference(), archive.root().get("blue").reference());

        assertThat(paint.materialize(Paint.class).colour()).isEqualTo(Samples.Colour.BLUE);
    }

    @Test
    void aPortableCopyLeavesOutTheGapBetweenThePortions() throws IOException {
        Path file = folder.resolve("sparse");
        ArchiveWriter.builder()
                .regionSize(1 << 30)
                .build()
                .writeTo(file, ArchiveRoots.create().open("a", List.of("text", List.of(1))));

        try (Arena arena = Arena.ofConfined()) {
            Image image = Mapping.copy(file, arena, Archive.FAILURES).image();

            assertThat(image.memory().byteSize()).isLessThan(1000);
            assertThat(ArchiveValue.at(image, image.root())
                            .materialize(Map.class)
                            .toString())
                    .isEqualTo("{a=[text, [1]]}");
        }
    }

    @Test
    void aDamagedFileIsNotRelocated() throws IOException {
        Path file = written(Samples.people(3));
        kept(Archive.map(file));
        byte[] bytes = Files.readAllBytes(file);
        bytes[(1 << 16) + 9] ^= 1;
        Path damaged = Files.write(folder.resolve("damaged"), bytes);

        assertThatThrownBy(() -> Archive.map(damaged))
                .isInstanceOf(ArchiveFormatException.class)
                .hasMessageContaining("checksum");
    }

    @Test
    void aProgramInCFollowsThePointers() throws IOException {
        assumeTrue(Platform.isNative());
        Path source = folder.resolve("read.c");
        try (InputStream in = getClass().getResourceAsStream("read.c")) {
            Files.copy(in, source);
        }
        String program = folder.resolve("read").toString();
        Outcome.of(ExternalTool.require("gcc"), "-Wall", "-Werror", "-o", program, source.toString())
                .successfulOut();
        Path file = written(ArchiveRoots.create().open("first", List.of(1)).closed("model", Samples.people(140_000)));

        String expected = "140000 people, ids add up to " + 140_000L * 139_999 / 2 + ", the last is person 139999\n";
        assertThat(Outcome.of(program, file.toString()).successfulOut()).isEqualTo(expected);
        assertThat(Outcome.of(program, file.toString(), "relocate").successfulOut())
                .isEqualTo(expected);
    }

    private static String permissions(MemorySegment portion) throws IOException {
        return Files.readAllLines(Path.of("/proc/self/maps")).stream()
                .filter(line -> line.startsWith(Long.toHexString(portion.address()) + "-"))
                .map(line -> line.split(" ", -1)[1])
                .findFirst()
                .orElseThrow();
    }

    @Test
    void eachFailingCallGivesAnIoExceptionAndLeaksNothing() throws IOException {
        assumeTrue(Platform.isNative());
        Path file = written(ArchiveRoots.create().open("a", new int[1]).closed("b", "text"));
        kept(Archive.map(file));
        // The calls: open, mmap at the taken address, mmap elsewhere, two portions, mprotect and close.
        for (int passing : new int[] {0, 2, 3, 4, 5, 6}) {
            FaultySystemCalls calls = new FaultySystemCalls(1 << 16);
            calls.failAfter(passing);

            assertThatThrownBy(() -> Archive.map(file, calls))
                    .isInstanceOf(IOException.class)
                    .hasMessageContaining("errno 12");
            assertThat(List.of(calls.mappedBytes(), (long) calls.openFileCount()))
                    .containsOnly(0L);
        }
    }
}
