package dev.granule.archive.format;

import static dev.granule.archive.format.Layout.I32;
import static dev.granule.archive.format.Layout.I64;
import static dev.granule.archive.format.Layout.PORTION_ALIGNMENT_BYTES;
import static dev.granule.archive.format.Layout.WORD_BYTES;
import static dev.granule.archive.format.Layout.alignUp;

import java.lang.foreign.MemorySegment;
import java.util.zip.CRC32C;

/// The first bytes of a file, from which the place of everything else follows.
///
/// ```text
/// header | magic:8 | version:4 | flags:4 | requestedAddress:8 | regionBytes:8 | openBytes:8 | closedBytes:8 |
///        | schemaBytes:8 | root:8 | bodyChecksum:4 | schemaChecksum:4 | headerChecksum:4 |
/// file   | header | zeros | open portion | zeros | closed portion | open bitmap | closed bitmap | schema |
/// ```
///
/// The body is all that lies between the header and the schema.
public record Header(
        long requestedAddress,
        long regionBytes,
        long openBytes,
        long closedBytes,
        long schemaBytes,
        long root,
        int bodyChecksum,
        int schemaChecksum) {
    public static final int VERSION = 1;

    /// The byte 0x89, then `GRANULE`.
    private static final long MAGIC = 0x454C_554E_4152_4789L;

    private static final int VERSION_OFFSET = 8;
    private static final int FLAGS_OFFSET = 12;
    private static final int ADDRESS_OFFSET = 16;
    private static final int REGION_BYTES_OFFSET = 24;
    private static final int OPEN_BYTES_OFFSET = 32;
    private static final int CLOSED_BYTES_OFFSET = 40;
    private static final int SCHEMA_BYTES_OFFSET = 48;
    private static final int ROOT_OFFSET = 56;
    private static final int BODY_CHECKSUM_OFFSET = 64;
    private static final int SCHEMA_CHECKSUM_OFFSET = 68;
    private static final int HEADER_CHECKSUM_OFFSET = 72;
    public static final int BYTES = 76;

    private static final int CHECKSUM_STEP_BYTES = 1 << 15;

    /// Reads the header from a file's first [#BYTES], or from all of a shorter one, and checks it against the size.
    public static Header read(MemorySegment file, long sizeBytes, Failures failures) {
        checkIdentity(file, failures);
        Header header = new Header(
                file.get(I64, ADDRESS_OFFSET),
                file.get(I64, REGION_BYTES_OFFSET),
                file.get(I64, OPEN_BYTES_OFFSET),
                file.get(I64, CLOSED_BYTES_OFFSET),
                file.get(I64, SCHEMA_BYTES_OFFSET),
                file.get(I64, ROOT_OFFSET),
                file.get(I32, BODY_CHECKSUM_OFFSET),
                file.get(I32, SCHEMA_CHECKSUM_OFFSET));
        if (!header.isPossible()) {
            throw failures.damaged("the header has impossible sizes or addresses: " + header);
        }
        if (header.fileBytes() != sizeBytes) {
            throw failures.damaged("the file %s: it has %d bytes, and its header says %d"
                    .formatted(
                            sizeBytes < header.fileBytes() ? "is truncated" : "is too long",
                            sizeBytes,
                            header.fileBytes()));
        }
        return header;
    }

    /// The CRC32C of some bytes. They are copied to the heap first: if the file shrinks meanwhile, a copy throws an
    /// exception, whereas the JVM's checksum routine would crash.
    public static int checksum(MemorySegment bytes) {
        CRC32C crc = new CRC32C();
        byte[] step = new byte[(int) Math.min(CHECKSUM_STEP_BYTES, bytes.byteSize())];
        for (long done = 0; done < bytes.byteSize(); done += step.length) {
            int count = (int) Math.min(step.length, bytes.byteSize() - done);
            MemorySegment.copy(bytes, Layout.I8, done, step, 0, count);
            crc.update(step, 0, count);
        }
        return (int) crc.getValue();
    }

    public byte[] encode() {
        byte[] bytes = new byte[BYTES];
        MemorySegment out = MemorySegment.ofArray(bytes);
        out.set(I64, 0, MAGIC);
        out.set(I32, VERSION_OFFSET, VERSION);
        out.set(I64, ADDRESS_OFFSET, requestedAddress);
        out.set(I64, REGION_BYTES_OFFSET, regionBytes);
        out.set(I64, OPEN_BYTES_OFFSET, openBytes);
        out.set(I64, CLOSED_BYTES_OFFSET, closedBytes);
        out.set(I64, SCHEMA_BYTES_OFFSET, schemaBytes);
        out.set(I64, ROOT_OFFSET, root);
        out.set(I32, BODY_CHECKSUM_OFFSET, bodyChecksum);
        out.set(I32, SCHEMA_CHECKSUM_OFFSET, schemaChecksum);
        out.set(I32, HEADER_CHECKSUM_OFFSET, checksum(out.asSlice(0, HEADER_CHECKSUM_OFFSET)));
        return bytes;
    }

    public Portion open() {
        return new Portion(requestedAddress, PORTION_ALIGNMENT_BYTES, openBytes);
    }

    public Portion closed() {
        return new Portion(closedAddress(), alignUp(open().endOffset(), PORTION_ALIGNMENT_BYTES), closedBytes);
    }

    public long closedAddress() {
        return requestedAddress + alignUp(openBytes, regionBytes);
    }

    /// This header with what is known only after the objects are written.
    public Header with(long rootPointer, int checksumOfBody) {
        return new Header(
                requestedAddress,
                regionBytes,
                openBytes,
                closedBytes,
                schemaBytes,
                rootPointer,
                checksumOfBody,
                schemaChecksum);
    }

    /// Where the last region ends: the end of the target heap range.
    public long endAddress() {
        return closed().address() + alignUp(closedBytes, regionBytes);
    }

    public long openBitmapOffset() {
        return closed().endOffset();
    }

    public long closedBitmapOffset() {
        return openBitmapOffset() + Layout.bitmapBytes(openBytes);
    }

    public long schemaOffset() {
        return closedBitmapOffset() + Layout.bitmapBytes(closedBytes);
    }

    public long fileBytes() {
        return schemaOffset() + schemaBytes;
    }

    private boolean isPossible() {
        return Layout.isRegionSize(regionBytes)
                && isMultipleBelowLimit(requestedAddress, regionBytes)
                && requestedAddress != 0
                && isMultipleBelowLimit(openBytes, WORD_BYTES)
                && isMultipleBelowLimit(closedBytes, WORD_BYTES)
                && endAddress() <= Layout.ADDRESS_LIMIT
                && schemaBytes >= 0
                && schemaBytes <= Schema.MAX_BYTES;
    }

    private static boolean isMultipleBelowLimit(long value, long unit) {
        return value >= 0 && value < Layout.ADDRESS_LIMIT && value % unit == 0;
    }

    /// The version comes before the checksum, since a later version may keep its checksum elsewhere.
    private static void checkIdentity(MemorySegment file, Failures failures) {
        if (file.byteSize() < Long.BYTES || file.get(I64, 0) != MAGIC) {
            throw failures.unreadable("not a Granule archive: "
                    + (file.byteSize() == 0 ? "the file is empty" : "it does not begin with the magic number"));
        }
        if (file.byteSize() < BYTES) {
            throw failures.damaged("the file is truncated inside its header");
        }
        int version = file.get(I32, VERSION_OFFSET);
        if (version != VERSION) {
            throw failures.unreadable("the archive has format version " + Integer.toUnsignedString(version)
                    + ", and this library reads version " + VERSION);
        }
        int flags = file.get(I32, FLAGS_OFFSET);
        if (flags != 0) {
            throw failures.unreadable("the archive has the unknown flags 0x" + Integer.toHexString(flags));
        }
        if (file.get(I32, HEADER_CHECKSUM_OFFSET) != checksum(file.asSlice(0, HEADER_CHECKSUM_OFFSET))) {
            throw failures.damaged("the header does not match its checksum");
        }
    }
}
