package dev.granule.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("contract")
class DamageTest extends WithArchives {
    private static final int OBJECTS = 1 << 16;

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    @Timeout(60)
    @Tag("long")
    void editsWithGoodChecksumsGiveOnlyFormatExceptions(long seed) throws IOException {
        Random random = new Random(seed);
        int caught = 0;
        for (int round = 0; round < 200; round++) {
            byte[] edits = new byte[4 * (1 + random.nextInt(3))];
            random.nextBytes(edits);
            caught += ArchiveFuzzer.read(edits) ? 0 : 1;
        }

        assertThat(ArchiveFuzzer.read(new byte[0])).isTrue();
        assertThat(caught).isBetween(100, 199);
    }

    @Test
    void verifyCatchesAnyFlippedBit() throws IOException {
        byte[] good = Files.readAllBytes(written(Samples.people(2)));
        IntStream.concat(IntStream.range(0, 80), IntStream.range(OBJECTS - 1, good.length))
                .forEach(at -> {
                    byte[] bytes = good.clone();
                    bytes[at] ^= (byte) (1 << (at % 8));
                    assertThat(refusal(bytes)).as("byte %d", at).isNotEmpty();
                });
    }

    @Test
    void verifyCatchesEachKindOfFaultBehindGoodChecksums() throws IOException {
        // The list, at the start, has one pointer; the array follows, and then the bitmap.
        byte[] good = Files.readAllBytes(written(new ArrayList<>(List.of(new long[2]))));

        assertThat(refusal(changed(good, OBJECTS + 8, 24))).contains("does not lead to the start of a value");
        assertThat(refusal(changed(good, OBJECTS + 15, 1))).contains("leads outside the objects");
        assertThat(refusal(changed(good, OBJECTS + 16, 99))).contains("no value's type");
        assertThat(refusal(changed(good, OBJECTS + 20, 3))).contains("runs past the end");
        assertThat(refusal(changed(good, OBJECTS + 40, 6))).contains("bitmap is wrong");
    }

    @Test
    void foreignTruncatedAndLaterFilesAreRefusedByName() throws IOException {
        byte[] good = Files.readAllBytes(written("text"));

        assertThat(refusal(new byte[0])).contains("the file is empty");
        assertThat(refusal("{\"json\": true}".getBytes(UTF_8))).contains("not a Granule archive");
        assertThat(refusal(Arrays.copyOf(good, 20))).contains("truncated");
        assertThat(refusal(Arrays.copyOf(good, good.length - 1))).contains("truncated");
        assertThat(refusal(changed(good, 8, 2))).contains("format version 2");
        assertThat(refusal(changed(good, 12, 1))).contains("unknown flags");
    }

    private static byte[] changed(byte[] good, int at, int value) {
        byte[] bytes = good.clone();
        bytes[at] = (byte) value;
        return ArchiveFuzzer.withChecksums(bytes);
    }

    private String refusal(byte[] bytes) {
        try (Archive archive = Archive.open(Files.write(folder.resolve("damaged"), bytes))) {
            archive.verify();
            return "";
        } catch (ArchiveFormatException e) {
            return e.getMessage();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
