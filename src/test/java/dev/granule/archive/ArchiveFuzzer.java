package dev.granule.archive;

import dev.granule.archive.format.Header;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/// Reads a damaged archive in every way. Anything but [ArchiveFormatException] is a fault.
///
/// The input is a list of edits to a good file, which a fuzzer finds its way through far sooner than through 64 KiB of
/// padding and three checksums. docs/contributing.md has the command for Jazzer.
public final class ArchiveFuzzer {
    private static final int OBJECTS_OFFSET = 1 << 16;
    private static final int EDIT_BYTES = 4;
    private static final int MAX_VALUES_READ = 2000;

    private static byte[] good;
    private static Path file;

    private ArchiveFuzzer() {}

    public static void fuzzerTestOneInput(byte[] edits) throws IOException {
        read(edits);
    }

    /// Returns whether the edited file passed `verify()`.
    static boolean read(byte[] edits) throws IOException {
        if (good == null) {
            file = Files.createTempFile("granule", ".fuzz");
            file.toFile().deleteOnExit();
            ArchiveWriter.write(
                    file, new Root(Samples.everything(), Samples.ring(3), new int[][] {{1, 2}, {}}, table(), noted()));
            good = Files.readAllBytes(file);
        }
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            channel.write(ByteBuffer.wrap(withChecksums(edited(edits))));
        }
        try (Archive archive = Archive.open(file)) {
            succeeds(() -> archive.materialize(Root.class));
            succeeds(() -> walk(archive));
            succeeds(() -> view(archive.root().view(RootView.class)));
            return succeeds(archive::verify);
        } catch (ArchiveFormatException refused) {
            return false;
        }
    }

    @SuppressWarnings("ArrayRecordComponent")
    record Root(
            Samples.Everything everything,
            Samples.Node ring,
            int[][] grid,
            Map<UUID, Samples.City> table,
            List<Object> noted) {}

    interface CityView {
        String name();

        int population();
    }

    interface RootView {
        List<List<Integer>> grid();

        Map<UUID, CityView> table();

        EverythingView everything();
    }

    interface EverythingView {
        NavigableMap<Long, String> byNumber();

        Set<Samples.Figure> figures();
    }

    private static Map<UUID, Samples.City> table() {
        Samples.City city = new Samples.City("Oslo", 1);
        return IntStream.range(0, 17).boxed().collect(Collectors.toMap(i -> new UUID(i, i), _ -> city));
    }

    /// Collections that have notes.
    private static List<Object> noted() {
        Set<String> sorted = new TreeSet<>(String.CASE_INSENSITIVE_ORDER.reversed());
        sorted.addAll(List.of("a", "B"));
        return List.of(
                Collections.synchronizedSet(sorted),
                new ArrayBlockingQueue<>(2, false, List.of(1)),
                Arrays.asList(Optional.of(Optional.of(1))),
                EnumSet.of(Samples.Colour.RED));
    }

    private static void view(RootView root) {
        List<Object> results = new ArrayList<>();
        succeeds(() -> Stream.ofNullable(root.grid()).forEach(grid -> results.add(grid.toString())));
        for (int i = 0; i < 20 && root.table() != null; i++) {
            CityView city = root.table().get(new UUID(i, i));
            succeeds(() -> results.add(city == null ? "" : city.name() + city.population() + city));
        }
        EverythingView everything = root.everything();
        if (everything != null && everything.byNumber() != null && everything.figures() != null) {
            results.add(everything.byNumber().floorEntry(0L));
            results.add(everything.figures().contains(new Samples.Circle(1)));
        }
    }

    /// Each edit sets one byte, or copies one word over another, in the header or after the padding.
    private static byte[] edited(byte[] edits) {
        byte[] bytes = good.clone();
        int span = good.length - OBJECTS_OFFSET;
        for (ByteBuffer in = ByteBuffer.wrap(edits); in.remaining() >= EDIT_BYTES; ) {
            int place = in.getChar() % (span + Header.BYTES);
            int at = place < span ? OBJECTS_OFFSET + place : place - span;
            char argument = in.getChar();
            if (argument % 2 == 0) {
                bytes[at] = (byte) (argument >> 8);
            } else {
                System.arraycopy(
                        good,
                        OBJECTS_OFFSET + (argument % (span - 8) & -8),
                        bytes,
                        Math.min(at, good.length - 8) & -8,
                        8);
            }
        }
        return bytes;
    }

    /// As someone would who means harm.
    static byte[] withChecksums(byte[] bytes) {
        ByteBuffer header = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        MemorySegment all = MemorySegment.ofArray(bytes);
        long schemaOffset = Math.clamp(bytes.length - header.getLong(48), Header.BYTES, bytes.length);
        header.putInt(64, Header.checksum(all.asSlice(Header.BYTES, schemaOffset - Header.BYTES)));
        header.putInt(68, Header.checksum(all.asSlice(schemaOffset)));
        return header.putInt(72, Header.checksum(all.asSlice(0, 72))).array();
    }

    private static void walk(Archive archive) {
        Queue<ArchiveValue> queue = new ArrayDeque<>(List.of(archive.root()));
        for (int read = 0; read < MAX_VALUES_READ && !queue.isEmpty(); read++) {
            ArchiveValue value = queue.remove();
            succeeds(() -> {
                switch (value.kind()) {
                    case NULL -> value.typeName();
                    case BOOLEAN -> value.asBoolean();
                    case STRING -> value.asString();
                    case INTEGER, FLOATING_POINT, DECIMAL -> value.asDouble();
                    default -> IntStream.range(0, Math.min(50, value.size())).forEach(i -> queue.add(value.valueAt(i)));
                }
                switch (value.kind()) {
                    case MAP, SET -> value.find("b").or(() -> value.find(-1)).ifPresent(queue::add);
                    case LIST -> value.asArray().getDouble(value.size() - 1);
                    case OBJECT ->
                        value.fieldNames()
                                .forEach(name ->
                                        archive.field(value.typeName(), name).getDouble(value.reference()));
                    default -> {}
                }
            });
        }
    }

    private static boolean succeeds(Runnable reading) {
        try {
            reading.run();
            return true;
        } catch (ArchiveFormatException refused) {
            return false;
        }
    }
}
