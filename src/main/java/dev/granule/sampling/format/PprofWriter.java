package dev.granule.sampling.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.zip.GZIPOutputStream;

/// Writes pprof's `profile.proto`, with the sample types of a Go heap profile. Values are stored already weighted.
///
/// ```text
/// Profile    1 sample_type  2 sample  3 mapping  4 location  5 function  6 string_table
///            9 time_nanos  10 duration_nanos  11 period_type  12 period  14 default_sample_type
/// ValueType  1 type  2 unit
/// Sample     1 location_id (leaf first)  2 value  3 label
/// Label      1 key  2 str
/// Mapping    1 id  7 has_functions  8 has_filenames  9 has_line_numbers
/// Location   1 id  2 mapping_id  4 line
/// Line       1 function_id  2 line
/// Function   1 id  2 name  4 filename
/// ```
final class PprofWriter {
    private static final int MAPPING_ID = 1;

    private record Function(String name, String fileName) {}

    private record Location(int functionId, int line) {}

    private final IdTable<String> strings = new IdTable<>(0);
    private final IdTable<Function> functions = new IdTable<>(1);
    private final IdTable<Location> locations = new IdTable<>(1);

    private PprofWriter() {
        strings.idOf(""); // The format reserves index 0 for it.
    }

    static void write(ProfileData profile, OutputStream out) throws IOException {
        try (OutputStream gzip = new GZIPOutputStream(new LeftOpen(out))) {
            new PprofWriter().encode(profile).bytes.writeTo(gzip);
        }
    }

    private Message encode(ProfileData profile) {
        Message message = new Message()
                .add(1, valueType("alloc_objects", "count"))
                .add(1, valueType("alloc_space", "bytes"))
                .add(1, valueType("inuse_objects", "count"))
                .add(1, valueType("inuse_space", "bytes"));
        profile.sites().forEach(site -> message.add(2, sample(site)));
        // Says that the names are final, or pprof goes looking for an executable to take them from.
        message.add(3, new Message().add(1, MAPPING_ID).add(7, 1).add(8, 1).add(9, 1));
        locations.forEach((location, id) -> message.add(4, location(location, id)));
        functions.forEach((function, id) -> message.add(5, function(function, id)));
        message.add(9, ChronoUnit.NANOS.between(Instant.EPOCH, profile.startTime()))
                .add(10, profile.duration().toNanos())
                .add(11, valueType("space", "bytes"))
                .add(12, profile.intervalBytes())
                .add(14, strings.idOf("inuse_space"));
        strings.values().forEach(text -> message.add(6, new WireBuffer().raw(text.getBytes(UTF_8))));
        return message;
    }

    private Message valueType(String type, String unit) {
        return new Message().add(1, strings.idOf(type)).add(2, strings.idOf(unit));
    }

    private Message sample(Site site) {
        WireBuffer locationIds = new WireBuffer();
        for (StackTraceElement frame : site.stack()) {
            Function function = new Function(FrameNames.method(frame), sourcePath(frame));
            locationIds.varint(locationId(function, Math.max(0, frame.getLineNumber())));
        }
        FrameNames.missingRoot(site).ifPresent(name -> locationIds.varint(locationId(new Function(name, ""), 0)));
        WireBuffer values = new WireBuffer()
                .varint(site.allocatedBlocks())
                .varint(site.allocatedBytes())
                .varint(site.liveBlocks())
                .varint(site.liveBytes());
        Message label = new Message().add(1, strings.idOf("owner")).add(2, strings.idOf(site.owner()));
        return new Message().add(1, locationIds).add(2, values).add(3, label);
    }

    private int locationId(Function function, int line) {
        return locations.idOf(new Location(functions.idOf(function), line));
    }

    private static Message location(Location location, int id) {
        Message line = new Message().add(1, location.functionId()).add(2, location.line());
        return new Message().add(1, id).add(2, MAPPING_ID).add(4, line);
    }

    /// With no system name, which pprof would take for C++ and strip of `<init>`.
    private Message function(Function function, int id) {
        return new Message().add(1, id).add(2, strings.idOf(function.name())).add(4, strings.idOf(function.fileName()));
    }

    /// The path below a source root, so that `pprof -list -source_path=ROOT` finds the file.
    private static String sourcePath(StackTraceElement frame) {
        String className = frame.getClassName();
        String folder = className.substring(0, className.lastIndexOf('.') + 1).replace('.', '/');
        return folder + Objects.requireNonNullElse(frame.getFileName(), "");
    }

    /// A protocol buffer message.
    private static final class Message {
        private static final int VARINT = 0;
        private static final int LENGTH_DELIMITED = 2;

        final WireBuffer bytes = new WireBuffer();

        Message add(int field, long value) {
            bytes.varint((field << 3) | VARINT).varint(value);
            return this;
        }

        Message add(int field, WireBuffer content) {
            bytes.varint((field << 3) | LENGTH_DELIMITED)
                    .varint(content.sizeBytes())
                    .raw(content);
            return this;
        }

        Message add(int field, Message nested) {
            return add(field, nested.bytes);
        }
    }

    /// Lets the gzip stream be closed, which frees its deflater, without closing the caller's stream.
    private static final class LeftOpen extends FilterOutputStream {
        LeftOpen(OutputStream out) {
            super(out);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            out.write(bytes, offset, length);
        }

        @Override
        public void close() {}
    }
}
