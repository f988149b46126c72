package dev.granule.codeheap.engine;

import static dev.granule.codeheap.block.BlockSpace.NONE;

import dev.granule.MemoryLimitException;
import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.block.Granules;
import dev.granule.codeheap.block.Granules.Range;
import dev.granule.codeheap.block.Placer;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.os.SystemCallException;
import dev.granule.sampling.hook.SampleCountdown;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// One allocation or reallocation off the quick path, used by one thread. Its steps:
///
/// 1. Under the lock, resize the old block or place a new one. If free granules were in the way, purge and try again.
/// 2. Outside it, copy, free the old block, and zero.
/// 3. With the memory ready, report the block if it was sampled.
public final class HeapRequest {
    /// More than one purge is needed only while other threads keep freeing.
    private static final int MAX_PURGES = 8;

    private final BlockHeap heap;
    private final Geometry geometry;
    private final long sizeBytes;
    private final long alignmentBytes;
    private final boolean zeroed;
    private BlockLabel label;

    private boolean resizing;
    private long oldAddress;
    private long oldSizeBytes;
    private long keptBytes;

    private long address;
    private long intervalBytes;
    private Granules.Due due = Granules.Due.NOTHING;
    private @Nullable HeapTotals totalsAtRefusal;
    private @Nullable SystemCallException systemFailure;
    private boolean metLimit;

    /// @throws IllegalArgumentException if the size or the alignment is not one that this heap can have
    public HeapRequest(BlockHeap heap, long sizeBytes, long alignmentBytes, BlockLabel label, boolean zeroed) {
        if (sizeBytes < 0) {
            throw new IllegalArgumentException("size must not be negative: " + sizeBytes);
        }
        if (alignmentBytes <= 0 || Long.bitCount(alignmentBytes) != 1) {
            throw new IllegalArgumentException("alignment must be a power of two: " + alignmentBytes);
        }
        if (alignmentBytes > heap.geometry.granuleBytes() && heap.memory.isExecutable()) {
            throw new IllegalArgumentException("the two views of executable memory agree only in alignments up to "
                    + heap.geometry.granuleBytes() + " bytes: " + alignmentBytes);
        }
        this.heap = heap;
        this.geometry = heap.geometry;
        this.sizeBytes = sizeBytes;
        this.alignmentBytes = alignmentBytes;
        this.label = label;
        this.zeroed = zeroed;
    }

    /// Makes this a reallocation, which keeps the block's contents and label.
    public HeapRequest replacing(long address, long sizeBytes) {
        resizing = true;
        oldAddress = address;
        oldSizeBytes = sizeBytes;
        return this;
    }

    /// The block's address.
    public long run() {
        if (!tryRun()) {
            throw refusal("");
        }
        return address;
    }

    /// Like [#run], but leaves the caller to ask for the [#address] or the [#refusal].
    public boolean tryRun() {
        for (int purges = 0; ; purges++) {
            Placer placer = new Placer(heap.space);
            boolean purgeMayHelp = place(placer);
            heap.retained.settle(due);
            if (address != 0) {
                prepare(placer.fresh());
                return true;
            }
            if (!purgeMayHelp || purges == MAX_PURGES || !tryPurge()) {
                return false;
            }
        }
    }

    public long address() {
        return address;
    }

    /// Explains why [#tryRun] failed. The heap counts as full from here on.
    public MemoryLimitException refusal(String remark) {
        HeapTotals totals = Objects.requireNonNull(totalsAtRefusal);
        heap.entry.whenFull();
        String reason = systemFailure != null
                ? "was refused memory (" + systemFailure.getMessage() + ")"
                : metLimit ? "has reached its commit limit" : "is full";
        String message = heap.title() + " " + reason + remark + ": " + (totals.capacityBytes() - totals.usedBytes())
                + " of " + totals.capacityBytes() + " bytes are free, and the largest free block has "
                + totals.largestFreeBytes();
        return new MemoryLimitException(
                message,
                sizeBytes,
                totals.committedBytes(),
                heap.space.granules().limitBytes(),
                systemFailure);
    }

    private boolean tryPurge() {
        try {
            heap.retained.purge();
            return true;
        } catch (SystemCallException counted) {
            return false;
        }
    }

    /// Sets `address` if it succeeds; if not, returns whether a purge may help.
    private boolean place(Placer placer) {
        try (var _ = heap.lock.hold()) {
            heap.requireOpenLocked();
            int start = placeLocked(placer);
            due = heap.space.granules().due();
            if (start == NONE) {
                totalsAtRefusal = heap.totalsLocked();
                metLimit = placer.metLimit();
                return systemFailure == null && placer.purgeMayHelp();
            }
            address = geometry.addressOf(start);
            heap.labels.put(start, label);
            intervalBytes = heap.countdown.count(sizeBytes);
            return false;
        }
    }

    private int placeLocked(Placer placer) {
        int length = geometry.lengthFor(sizeBytes);
        try {
            int start = resizing ? resizeLocked(placer, length) : NONE;
            return start != NONE ? start : placer.allocate(length, alignmentBytes);
        } catch (SystemCallException failure) {
            systemFailure = failure;
            return NONE;
        }
    }

    private int resizeLocked(Placer placer, int length) {
        int start = heap.requireBlockLocked(oldAddress, oldSizeBytes);
        long roomBytes = geometry.headerOf(heap.space.endOf(start)) - oldAddress;
        keptBytes = Math.min(sizeBytes, oldSizeBytes == BlockHeap.ANY_SIZE ? roomBytes : oldSizeBytes);
        label = heap.labels.get(start);
        if (oldAddress % alignmentBytes != 0 || !placer.resize(start, length)) {
            return NONE;
        }
        // To the profiler a reallocation is a free and an allocation, whether or not the block moves.
        heap.samples.freed(oldAddress);
        return start;
    }

    private void prepare(Range fresh) {
        if (resizing && address != oldAddress) {
            move();
        }
        if (zeroed) {
            // Fresh pages are zero already, and writing to them would make them resident.
            long end = address + sizeBytes;
            zero(address + keptBytes, Math.min(end, fresh.from()));
            zero(Math.max(address + keptBytes, fresh.to()), end);
        }
        if (intervalBytes != SampleCountdown.NOT_SAMPLED) {
            heap.samples.report(heap.view.asSlice(address, sizeBytes), heap.name(), intervalBytes);
        }
    }

    private void move() {
        MemorySegment.copy(heap.view, oldAddress, heap.view, address, keptBytes);
        try {
            heap.free(oldAddress, oldSizeBytes);
        } catch (IllegalArgumentException freedByAnotherThread) {
            heap.free(address, sizeBytes);
            throw freedByAnotherThread;
        }
    }

    private void zero(long from, long to) {
        if (from < to) {
            heap.view.asSlice(from, to - from).fill((byte) 0);
        }
    }
}
