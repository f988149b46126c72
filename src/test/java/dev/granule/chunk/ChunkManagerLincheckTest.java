package dev.granule.chunk;

import dev.granule.commit.CommitBudget;
import dev.granule.commit.Retention;
import dev.granule.os.VirtualMemory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// However threads interleave, the manager stays consistent, and never gives back memory that a chunk in use is on.
///
/// The model checker must replay each run exactly, so the address space here is only numbers.
@Param(name = "slot", gen = IntGen.class, conf = "0:1")
@Param(name = "level", gen = IntGen.class, conf = "0:3")
public class ChunkManagerLincheckTest {
    private static final long GRANULE = 1 << 20;

    private final AtomicReferenceArray<Chunk> held = new AtomicReferenceArray<>(2);
    private final CommitBudget budget = new CommitBudget(CommitBudget.UNLIMITED);
    private final ChunkManager manager = Managers.of(
            new WatchfulMemory(),
            budget,
            GRANULE,
            4 * ChunkLevel.ROOT_BYTES,
            Retention.cappedAt(GRANULE, Duration.ofDays(1)));

    @Test
    @Tag("long")
    void takingReleasingAndPurgingInterleaveSafely() {
        new ModelCheckingOptions()
                .iterations(8)
                .invocationsPerIteration(60)
                .threads(2)
                .actorsBefore(2)
                .actorsPerThread(2)
                .actorsAfter(0)
                .sequentialSpecification(Model.class)
                .check(getClass());
    }

    @Operation
    public void replace(@Param(name = "slot") int slot, @Param(name = "level") int level) {
        long sizeBytes = ChunkLevel.sizeBytes(level + 1);
        release(held.getAndSet(slot, manager.take(sizeBytes, sizeBytes, 8)));
    }

    @Operation
    public void empty(@Param(name = "slot") int slot) {
        release(held.getAndSet(slot, null));
    }

    @Operation
    public void purge() {
        manager.purgeAll(false);
    }

    @Validate
    public void finishEmpty() {
        manager.verify();
        empty(0);
        empty(1);
        manager.purgeAll(true);
        if (budget.committedBytes() != 0 || manager.totals().reservedBytes() != 0) {
            throw new IllegalStateException("left over: " + manager.totals());
        }
    }

    private void release(Chunk chunk) {
        if (chunk != null) {
            manager.release(List.of(chunk));
        }
    }

    /// No operation may throw.
    public static class Model {
        public void replace(int slot, int level) {}

        public void empty(int slot) {}

        public void purge() {}
    }

    private final class WatchfulMemory implements VirtualMemory {
        private final AtomicLong nextAddress = new AtomicLong(1L << 40);

        @Override
        public boolean returnsSinglePages() {
            return true;
        }

        @Override
        public boolean setHugePages(long address, long sizeBytes, boolean wanted) {
            return false;
        }

        @Override
        public long pageBytes() {
            return GRANULE;
        }

        @Override
        public long reserve(long sizeBytes, long alignmentBytes) {
            return nextAddress.getAndAdd(sizeBytes);
        }

        @Override
        public void open(long address, long sizeBytes) {}

        @Override
        public void uncommit(long address, long sizeBytes) {
            for (int slot = 0; slot < held.length(); slot++) {
                Chunk chunk = held.get(slot);
                if (chunk != null && chunk.address() >= address && chunk.address() < address + sizeBytes) {
                    throw new IllegalStateException("gave back the memory of a " + chunk);
                }
            }
        }

        @Override
        public void release(long address, long sizeBytes) {
            uncommit(address, sizeBytes);
        }
    }
}
