package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.MemorySegment;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// Allocation races with close: a call gets good memory or `IllegalStateException`, and never the next arena's bytes.
///
/// This runs on real threads, since closing a scope is the JVM's own handshake, which no model checker can step
/// through.
@Param(name = "shift", gen = IntGen.class, conf = "4:17")
@Tag("long")
public class SharedArenaLincheckTest {
    private static final ElasticSpace SPACE =
            ElasticSpace.builder().name("lincheck").build();

    /// Lincheck also makes instances that it never runs or validates.
    private final long openBefore = SPACE.stats().openArenaCount();

    private final ElasticArena arena = SPACE.newSharedArena();
    private final MemorySegment first = arena.allocate(8);

    /// Buries `first`, which is also too small for any later block. Its memory is thus never reused, which would
    /// make a second free legal.
    public SharedArenaLincheckTest() {
        arena.allocate(8);
    }

    @Test
    void allocationAndCloseAreLinearizable() {
        new StressOptions()
                .iterations(15)
                .invocationsPerIteration(200)
                .threads(2)
                .actorsBefore(0)
                .actorsPerThread(4)
                .actorsAfter(1)
                .sequentialSpecification(Model.class)
                .check(getClass());
    }

    @Operation
    public long allocate(@Param(name = "shift") int shift) {
        return readThenDirty(arena.allocate(1L << shift));
    }

    @Operation
    public void freeFirst() {
        arena.deallocate(first);
    }

    @Operation
    public void close() {
        arena.close();
    }

    /// Inherits the core that `close` has just given back.
    @Operation
    public long allocateInSuccessor(@Param(name = "shift") int shift) {
        try (ElasticArena successor = SPACE.newConfinedArena()) {
            return readThenDirty(successor.allocate(1L << shift));
        }
    }

    @Validate
    public void finishEmpty() {
        SPACE.verify();
        if (arena.scope().isAlive()) {
            arena.close();
        }
        assertThat(SPACE.stats().openArenaCount()).isEqualTo(openBefore);
    }

    private static long readThenDirty(MemorySegment block) {
        long found = block.get(JAVA_LONG, 0) | block.get(JAVA_LONG, block.byteSize() - Long.BYTES);
        block.fill((byte) -1);
        return found;
    }

    public static class Model {
        private boolean closed;
        private boolean firstFreed;

        public long allocate(int shift) {
            requireOpen();
            return 0;
        }

        public void freeFirst() {
            requireOpen();
            if (firstFreed) {
                throw new IllegalArgumentException();
            }
            firstFreed = true;
        }

        public void close() {
            requireOpen();
            closed = true;
        }

        public long allocateInSuccessor(int shift) {
            return 0;
        }

        private void requireOpen() {
            if (closed) {
                throw new IllegalStateException();
            }
        }
    }
}
