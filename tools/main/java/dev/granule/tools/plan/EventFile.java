package dev.granule.tools.plan;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.tools.trace.events.Event;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/// A file of [Event]s, mapped so that they can be read and changed. Confined to the thread that opens it.
final class EventFile implements AutoCloseable {
    private final Arena arena = Arena.ofConfined();
    private final MemorySegment words;

    EventFile(Path file) throws IOException {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            words = channel.map(FileChannel.MapMode.READ_WRITE, 0, channel.size(), arena);
        }
    }

    long count() {
        return words.byteSize() / Event.BYTES;
    }

    long head(long event) {
        return words.getAtIndex(JAVA_LONG, 2 * event);
    }

    long tail(long event) {
        return words.getAtIndex(JAVA_LONG, 2 * event + 1);
    }

    void setOperation(long event, int operation) {
        words.setAtIndex(JAVA_LONG, 2 * event, Event.withOperation(head(event), operation));
    }

    /// The event after this one and, if it is a close, after its members.
    long after(long event) {
        return event + 1 + (Event.operation(head(event)) == Event.CLOSE ? Event.size(head(event)) : 0);
    }

    @Override
    public void close() {
        arena.close();
    }
}
