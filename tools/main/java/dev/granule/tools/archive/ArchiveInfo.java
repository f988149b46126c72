package dev.granule.tools.archive;

import dev.granule.archive.format.Form;
import dev.granule.archive.format.Header;
import dev.granule.archive.format.Note;
import dev.granule.archive.format.Portion;
import dev.granule.archive.mapping.ArchiveFile;
import dev.granule.archive.verify.ObjectWalk;
import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import dev.granule.tools.cli.Progress;
import java.io.PrintWriter;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.TreeMap;

/// Walks an archive, and prints where its bytes are.
final class ArchiveInfo {
    private static final int PROGRESS_MASK = (1 << 18) - 1;

    private final ArchiveFile file;
    private final Map<String, LongSummaryStatistics> bytesByType = new TreeMap<>();
    private long fillerBytes;

    ArchiveInfo(ArchiveFile file, Progress progress) {
        this.file = file;
        long objects = 0;
        for (Portion portion : List.of(file.image().open(), file.image().closed())) {
            for (ObjectWalk object = new ObjectWalk(file.image(), portion); object.next(); ) {
                count(object);
                if ((++objects & PROGRESS_MASK) == 0) {
                    progress.update(
                            "reading", (double) object.offset() / file.header().fileBytes());
                }
            }
        }
    }

    void print(PrintWriter out) {
        Header header = file.header();
        out.printf(Locale.ROOT, "format version %d, %,d bytes%n", Header.VERSION, header.fileBytes());
        out.printf(
                Locale.ROOT,
                "regions of %s, from 0x%x to 0x%x%n",
                ByteSize.format(header.regionBytes()),
                header.requestedAddress(),
                header.endAddress());
        out.printf(Locale.ROOT, "root at 0x%x%n%n", header.root());
        out.printf("%-8s %8s %18s %16s %16s%n", "portion", "regions", "address", "file offset", "bytes");
        print(out, "open", header.open());
        print(out, "closed", header.closed());
        out.printf(
                Locale.ROOT,
                "%nfillers %,d bytes (%.2f%%), bitmaps %,d bytes, schema %,d bytes%n%n",
                fillerBytes,
                100.0 * fillerBytes / header.fileBytes(),
                header.schemaOffset() - header.openBitmapOffset(),
                header.schemaBytes());
        out.printf("%16s %14s  %s%n", "bytes", "objects", "type");
        bytesByType.entrySet().stream()
                .sorted(Comparator.comparingLong(type -> -type.getValue().getSum()))
                .forEach(type -> out.printf(
                        Locale.ROOT,
                        "%,16d %,14d  %s%n",
                        type.getValue().getSum(),
                        type.getValue().getCount(),
                        Names.printable(type.getKey())));
    }

    private void count(ObjectWalk object) {
        if (object.type().form() == Form.FILLER) {
            fillerBytes += object.sizeBytes();
        } else {
            bytesByType
                    .computeIfAbsent(
                            Note.isNote(object.type())
                                    ? "(notes on collections)"
                                    : object.type().name(),
                            _ -> new LongSummaryStatistics())
                    .accept(object.sizeBytes());
        }
    }

    private void print(PrintWriter out, String name, Portion portion) {
        long regions = Math.ceilDiv(portion.sizeBytes(), file.header().regionBytes());
        out.printf(
                Locale.ROOT,
                "%-8s %,8d %#18x %,16d %,16d%n",
                name,
                regions,
                portion.address(),
                portion.offset(),
                portion.sizeBytes());
    }
}
