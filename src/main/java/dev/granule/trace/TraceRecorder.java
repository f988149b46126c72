package dev.granule.trace;

import dev.granule.arena.ElasticHeap;
import java.io.Closeable;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;

/// Writes what wrapped arenas and heaps allocate to a CSV file, for `granule compare`. Thread-safe.
///
/// A failure to write never reaches the recorded program's allocations: recording stops, and [#close] throws. The
/// recorder needs no native access.
public final class TraceRecorder implements Closeable {
    private final TraceRows rows;
    private final AtomicLong arenaCount = new AtomicLong();

    private TraceRecorder(TraceRows rows) {
        this.rows = rows;
    }

    /// Starts a trace, replacing any file there. The caller must close the recorder, which writes the last rows.
    ///
    /// @throws IOException if the file cannot be created
    public static TraceRecorder create(Path file) throws IOException {
        return new TraceRecorder(new TraceRows(file));
    }

    /// An arena that records each allocation and then its own close, and otherwise is `arena`: it has the same
    /// scope, threading rules and exceptions, and closing it closes `arena`. It works on after the recorder is
    /// closed.
    ///
    /// The blocks of an arena that is closed directly, or is automatic, stay live in the trace.
    public Arena wrap(Arena arena) {
        return new RecordingArena(Objects.requireNonNull(arena, "arena"), arenaCount.incrementAndGet());
    }

    /// A view of `heap` that records each allocation, reallocation and free. Closing it closes `heap`. It works on
    /// after the recorder is closed.
    public RecordingHeap wrap(ElasticHeap heap) {
        return new RecordingHeap(Objects.requireNonNull(heap, "heap"), rows);
    }

    /// Ends the trace. Closing again does no harm.
    ///
    /// @throws IOException if any row could not be written; the rows before it are in the file
    @Override
    public void close() throws IOException {
        rows.close();
    }

    private final class RecordingArena implements Arena {
        private final Arena arena;
        private final String name;

        RecordingArena(Arena arena, long number) {
            this.arena = arena;
            this.name = Long.toString(number);
        }

        @Override
        public MemorySegment allocate(long byteSize, long byteAlignment) {
            MemorySegment block = arena.allocate(byteSize, byteAlignment);
            var _ = rows.allocate(byteSize, name, byteAlignment);
            // If another thread has just closed the arena, this row may have come after that one.
            if (!arena.scope().isAlive()) {
                rows.closeArena(name);
            }
            return block;
        }

        @Override
        public MemorySegment.Scope scope() {
            return arena.scope();
        }

        @Override
        public void close() {
            try {
                arena.close();
            } finally {
                // A cleanup action that throws does not keep the arena open.
                if (!arena.scope().isAlive()) {
                    rows.closeArena(name);
                }
            }
        }
    }
}
