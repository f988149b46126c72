package dev.granule.tools.measure;

import dev.granule.tools.plan.Plan;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;

/// One pass on one allocator, as it is sent to a worker.
///
/// @param allocator a peer's id, the path of a library, or the name of a class that implements `Allocator`
public record Job(String allocator, Pass pass, Work work) implements Serializable {
    /// What is measured.
    public enum Pass {
        /// Answers with a [Footprint].
        MEMORY,
        /// Answers with a [Timing].
        SPEED,
        /// Answers with the [Timing] of the replay alone. No allocator is named.
        OVERHEAD
    }

    /// What is replayed.
    ///
    /// @param oneThread the plan for an allocator that is confined
    /// @param rehearsal a few events of every kind
    /// @param copies how many copies of the trace run at once
    public record Work(Plan plan, Plan oneThread, Plan rehearsal, int copies) implements Serializable {
        /// Of all copies together.
        public int threads() {
            return copies * plan.parts().size();
        }
    }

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
