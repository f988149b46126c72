package dev.granule.tools.replay;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.tools.trace.BuiltInWorkload;
import dev.granule.tools.trace.Trace;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.stream.LongStream;

/// A trace's events and the table for its blocks, both in memory before any measuring starts. They last as long as the
/// process.
record Workload(Trace.Shape shape, MemorySegment events, MemorySegment table) {
    static Workload map(Path eventFile, Trace.Shape shape) throws IOException {
        try (FileChannel channel = FileChannel.open(eventFile)) {
            MemorySegment events = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), Arena.global());
            events.load();
            return of(shape, events);
        }
    }

    static Workload rehearsal() {
        LongStream.Builder words = LongStream.builder();
        Trace trace = BuiltInWorkload.rehearsal((head, tail) -> words.add(head).add(tail));
        return of(
                trace.shape(),
                Arena.global().allocateFrom(JAVA_LONG, words.build().toArray()));
    }

    private static Workload of(Trace.Shape shape, MemorySegment events) {
        return new Workload(shape, events, Arena.global().allocate(Replay.tableBytes(shape.blockCount()), Long.BYTES));
    }
}
