package dev.granule.tools.trace.events;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/// Writes events to a scratch file, which only this build reads. Not thread-safe.
public final class EventWriter implements EventSink, Closeable {
    private final Path file;
    private final FileChannel channel;
    private final ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 16).order(ByteOrder.nativeOrder());

    public EventWriter(Path file) throws IOException {
        this.file = file;
        this.channel = FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
    }

    @Override
    public void add(long head, long tail) {
        if (!buffer.putLong(head).putLong(tail).hasRemaining()) {
            flush();
        }
    }

    @Override
    public void close() throws IOException {
        try (channel) {
            flush();
        }
    }

    private void flush() {
        try {
            for (buffer.flip(); buffer.hasRemaining(); ) {
                channel.write(buffer);
            }
        } catch (IOException e) {
            String advice = "; set TMPDIR to a folder with " + Event.BYTES + " bytes of room for each event";
            throw new UncheckedIOException(new IOException(file + ": " + e.getMessage() + advice, e));
        } finally {
            buffer.clear();
        }
    }
}
