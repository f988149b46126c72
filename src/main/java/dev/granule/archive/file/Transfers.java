package dev.granule.archive.file;

import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/// Reads and writes that do not stop part of the way.
public final class Transfers {
    /// Carries a failure of the output through code that cannot throw `IOException`. Having a class of its own
    /// tells it from an `UncheckedIOException` that a user's iterator throws.
    public static final class Failure extends UncheckedIOException {
        private static final long serialVersionUID = 1L;

        public Failure(IOException cause) {
            super(cause);
        }
    }

    private Transfers() {}

    public static void write(FileChannel file, ByteBuffer bytes, long offset) throws IOException {
        for (long at = offset; bytes.hasRemaining(); ) {
            at += file.write(bytes, at);
        }
    }

    public static void read(FileChannel file, ByteBuffer bytes, long offset) throws IOException {
        for (long at = offset; bytes.hasRemaining(); ) {
            int count = file.read(bytes, at);
            if (count < 0) {
                throw new EOFException("the file has become shorter");
            }
            at += count;
        }
    }
}
