package dev.granule.jmh.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.spotify.sparkey.Sparkey;
import com.spotify.sparkey.SparkeyWriter;
import dev.granule.archive.ArchiveWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.IntStream;

/// The Table workload: keys that lead to small records. Both files are synced.
final class Table {
    record Item(int stock, long cents, String bin) {}

    interface ItemView {
        long cents();
    }

    private static final List<String> BINS =
            IntStream.range(0, 1000).mapToObj(i -> "bin-" + i).toList();

    private Table() {}

    /// The key of a row: a `string` of 16 characters, a `long` or a `uuid`, in no order.
    static Object key(String type, int row) {
        long scattered = (row + 1L) * 0x9E37_79B9_7F4A_7C15L;
        return switch (type) {
            case "string" -> "sku-" + HexFormat.of().toHexDigits(scattered, 12);
            case "long" -> scattered;
            case "uuid" -> new UUID(scattered, new SplittableRandom(row).nextLong());
            default -> throw new IllegalArgumentException(type);
        };
    }

    static Item item(int row) {
        return new Item(row % 500, 100L + row, BINS.get(row % BINS.size()));
    }

    static void writeGranule(Path file, String keyType, int rows) throws IOException {
        ArchiveWriter.builder()
                .build()
                .writeMapTo(
                        file,
                        IntStream.range(0, rows)
                                .mapToObj(row -> Map.entry(key(keyType, row), item(row)))
                                .iterator());
    }

    /// Sparkey holds bytes, so the rows are encoded by hand, with the cents first.
    static void writeSparkey(Path index, String keyType, int rows) throws IOException {
        try (SparkeyWriter writer = Sparkey.createNew(index.toFile())) {
            writer.setFsync(true);
            for (int row = 0; row < rows; row++) {
                Item item = item(row);
                byte[] bin = item.bin().getBytes(UTF_8);
                ByteBuffer value = ByteBuffer.allocate(Long.BYTES + Integer.BYTES + bin.length);
                writer.put(
                        bytesOf(key(keyType, row)),
                        value.putLong(item.cents())
                                .putInt(item.stock())
                                .put(bin)
                                .array());
            }
            writer.writeHash();
        }
    }

    static byte[] bytesOf(Object key) {
        return switch (key) {
            case Long number -> ByteBuffer.allocate(8).putLong(number).array();
            case UUID id ->
                ByteBuffer.allocate(16)
                        .putLong(id.getMostSignificantBits())
                        .putLong(id.getLeastSignificantBits())
                        .array();
            default -> key.toString().getBytes(UTF_8);
        };
    }

    /// Deletes a folder of files, and returns their total size.
    static long delete(Path folder) throws IOException {
        long bytes = 0;
        try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
            for (Path file : files) {
                bytes += Files.size(file);
                Files.delete(file);
            }
        }
        Files.delete(folder);
        return bytes;
    }
}
