package dev.granule.tools.replay;

import dev.granule.tools.trace.Trace;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;

/// One pass on one allocator, as it is sent to a [Worker].
///
/// @param allocator a [Peer]'s id, or the name of a class that implements [Allocator]
/// @param memory whether this is the memory pass, which answers with a [Footprint], or the one for a [Timing]
public record Job(String allocator, boolean memory, String eventFile, Trace.Shape shape) implements Serializable {
    /// The answer where there is no result.
    ///
    /// @param missing true if the allocator is not installed; false if it failed
    public record Failure(boolean missing, String reason) implements Serializable {}

    /// Writes a job or an answer to a scratch file.
    public static void write(Serializable message, Path file) throws IOException {
        try (ObjectOutputStream out = new ObjectOutputStream(Files.newOutputStream(file))) {
            out.writeObject(message);
        }
    }

    /// Reads what [#write] wrote. The file must be in a folder that only this user can write to.
    public static Object read(Path file) throws IOException {
        try (ObjectInputStream in = new ObjectInputStream(Files.newInputStream(file))) {
            return in.readObject();
        } catch (ClassNotFoundException e) {
            throw new IOException(file + ": was written by another build", e);
        }
    }
}
