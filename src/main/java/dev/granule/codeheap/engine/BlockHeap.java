package dev.granule.codeheap.engine;

import static dev.granule.codeheap.block.BlockSpace.NONE;

import dev.granule.codeheap.block.BlockList;
import dev.granule.codeheap.block.BlockSpace;
import dev.granule.codeheap.block.BlockVerifier;
import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.block.Granules;
import dev.granule.codeheap.block.HeapMemory;
import dev.granule.codeheap.block.RetainedMemory;
import dev.granule.codeheap.report.HeapSource;
import dev.granule.codeheap.report.OpenHeap;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.HeapContents;
import dev.granule.codeheap.snapshot.HeapTotals;
import dev.granule.codeheap.snapshot.UsedBlock;
import dev.granule.commit.CommitOptions;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.RawMemory;
import dev.granule.os.SystemCallException;
import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import dev.granule.sampling.profiler.PropertyProfile;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/// The state of one heap behind its lock, with the quick paths. `HeapRequest` has the slow ones. Thread-safe.
/// Addresses are raw and, unless a method says otherwise, in the writable view.
///
/// No foreign code runs under the lock, and no copying or zeroing. A header is touched only under the lock with
/// `closed` false, and contents only through `view`, so closing pulls the memory from under neither.
public final class BlockHeap implements HeapSource {
    /// In place of a segment's size, for a block that is known by its address alone.
    public static final long ANY_SIZE = -1;

    private final String name;
    private final AtomicLong newestCompilationId;
    final HeapMemory memory;
    public final Geometry geometry;
    final CarrierLock lock = new CarrierLock();
    final SampleCountdown countdown = new SampleCountdown();
    final LiveSamples samples = new LiveSamples();
    final BlockSpace space;
    final Labels labels;
    final RetainedMemory retained;
    final OpenHeap entry = new OpenHeap(this);

    private final Arena scope = Arena.ofShared();

    /// All of the address space, alive until the heap closes.
    public final MemorySegment view = RawMemory.view(scope);

    private boolean closed;

    /// @param newestCompilationId shared by heaps whose methods come from the same compilers, so that ages compare
    BlockHeap(
            String name, HeapMemory memory, Geometry geometry, CommitOptions options, AtomicLong newestCompilationId) {
        PropertyProfile.startIfRequested();
        this.name = name;
        this.memory = memory;
        this.geometry = geometry;
        this.newestCompilationId = newestCompilationId;
        space = new BlockSpace(geometry, memory, options);
        labels = new Labels(newestCompilationId);
        retained = new RetainedMemory(space, memory, lock, options.purgeDelay());
    }

    /// Shows the finished heap to the analytics.
    BlockHeap open() {
        entry.open();
        return this;
    }

    public String name() {
        return name;
    }

    /// The heap, as messages name it.
    public String title() {
        return "code heap \"" + name() + "\"";
    }

    /// The address of an unlabelled block aligned to a segment; or 0, if this one needs a `HeapRequest`.
    public long allocateQuickly(long sizeBytes) {
        int length = geometry.lengthFor(sizeBytes);
        try (var _ = lock.hold()) {
            int start = !closed && countdown.isQuiet(sizeBytes) ? space.allocateQuickly(length) : NONE;
            if (start == NONE) {
                return 0;
            }
            countdown.skip(sizeBytes);
            return geometry.addressOf(start);
        }
    }

    public void free(long address, long sizeBytes) {
        Granules.Due due;
        try (var _ = lock.hold()) {
            int start = requireBlockLocked(address, sizeBytes);
            space.free(start, space.endOf(start));
            labels.remove(start);
            samples.freed(address);
            due = space.granules().due();
        }
        retained.settle(due);
    }

    public void label(long address, long sizeBytes, BlockLabel label) {
        try (var _ = lock.hold()) {
            labels.put(requireBlockLocked(address, sizeBytes), label);
        }
    }

    /// Takes an address in either view, and answers in the same one.
    public Optional<UsedBlock> find(long address) {
        long displacement = contains(address) ? 0 : memory.displacementBytes();
        return whileOpen(() -> {
            int start = space.blockAround(address - displacement);
            if (start == NONE) {
                return Optional.empty();
            }
            long sizeBytes = geometry.bytesOf(space.endOf(start) - start);
            return Optional.of(new UsedBlock(geometry.addressOf(start) + displacement, sizeBytes, labels.get(start)));
        });
    }

    /// The same byte in the executable view.
    ///
    /// @throws UnsupportedOperationException if the heap is not executable
    public long executableAddress(long writableAddress) {
        requireOpen();
        if (!memory.isExecutable()) {
            throw new UnsupportedOperationException(title() + " was not built with executable(true)");
        }
        if (!contains(writableAddress)) {
            throw new IllegalArgumentException(
                    "0x%x is not a writable address of %s".formatted(writableAddress, title()));
        }
        return writableAddress + memory.displacementBytes();
    }

    /// Whether a writable address lies in the heap's range.
    public boolean contains(long address) {
        return address >= geometry.baseAddress() && address < geometry.endAddress();
    }

    public HeapTotals totals() {
        return whileOpen(this::totalsLocked);
    }

    HeapTotals totalsLocked() {
        Granules granules = space.granules();
        return new HeapTotals(
                name,
                geometry.capacityBytes(),
                granules.limitBytes(),
                granules.committedBytes(),
                granules.peakBytes(),
                granules.unpinnedBytes(),
                granules.refaultedBytes(),
                granules.failedUncommitCount(),
                space.usedBytes(),
                space.largestFreeBytes(),
                space.highWaterBytes(),
                space.usedBlockCount(),
                space.freeBlockCount());
    }

    @Override
    public Optional<HeapTotals> totalsIfOpen() {
        try (var _ = lock.hold()) {
            return closed ? Optional.empty() : Optional.of(totalsLocked());
        }
    }

    /// Holds the lock only to make two copies.
    @Override
    public Optional<HeapContents> contents() {
        BlockList.Source layout;
        Labels.Copy copiedLabels;
        HeapTotals totals;
        try (var _ = lock.hold()) {
            if (closed) {
                return Optional.empty();
            }
            layout = space.copyLayout();
            copiedLabels = labels.copy();
            totals = totalsLocked();
        }
        return Optional.of(assemble(layout.list(), copiedLabels, totals));
    }

    public void verify() {
        try (var _ = lock.hold()) {
            requireOpenLocked();
            BlockVerifier.verify(space);
            labels.verify(start -> space.blockAt(geometry.addressOf(start)) != NONE);
            samples.verify();
        }
    }

    public boolean isOpen() {
        return scope.scope().isAlive();
    }

    /// The scope goes first, as it refuses to close while a downcall holds a segment.
    public synchronized void close() {
        if (isOpen()) {
            scope.close();
            entry.close();
            lock.lock();
            closed = true;
            lock.unlock();
            samples.freedAll();
        }
        try {
            retained.release();
        } catch (SystemCallException failure) {
            throw notReturned(name(), failure);
        }
    }

    /// Gives all whole pages of free space back now.
    public void purge() {
        try (var _ = lock.hold()) {
            requireOpenLocked();
            space.granules().forgetDemand();
        }
        try {
            retained.purge();
        } catch (SystemCallException failure) {
            throw notReturned(name(), failure);
        }
    }

    static IllegalStateException notReturned(String name, SystemCallException failure) {
        return new IllegalStateException(
                "code heap \"" + name + "\" could not return memory: " + failure.getMessage(), failure);
    }

    private void requireOpen() {
        if (!isOpen()) {
            throw closedException();
        }
    }

    private <T> T whileOpen(Supplier<T> action) {
        try (var _ = lock.hold()) {
            requireOpenLocked();
            return action.get();
        }
    }

    void requireOpenLocked() {
        if (closed) {
            throw closedException();
        }
    }

    public IllegalStateException closedException() {
        return new IllegalStateException(title() + " is closed");
    }

    /// The start of the used block at `address`. The size catches most stale segments whose address was reused.
    int requireBlockLocked(long address, long sizeBytes) {
        requireOpenLocked();
        int start = space.blockAt(address);
        if (start == NONE || (sizeBytes != ANY_SIZE && geometry.lengthFor(sizeBytes) != space.endOf(start) - start)) {
            throw notABlock(address, sizeBytes);
        }
        return start;
    }

    private IllegalArgumentException notABlock(long address, long sizeBytes) {
        int around = space.blockAround(address);
        String reason;
        if (!contains(address)) {
            boolean executable = contains(address - memory.displacementBytes());
            reason = executable ? "it is in the executable view; use the writable one" : "it lies outside the heap";
        } else if (around == NONE) {
            reason = "it was already freed, or never allocated";
        } else if (geometry.addressOf(around) == address) {
            reason = "the block there is not of " + sizeBytes + " bytes, so this is a slice or was already freed";
        } else {
            reason = "it points into the block at 0x" + Long.toHexString(geometry.addressOf(around));
        }
        return new IllegalArgumentException("0x%x is not a block of %s: %s".formatted(address, title(), reason));
    }

    private HeapContents assemble(BlockList blocks, Labels.Copy copiedLabels, HeapTotals totals) {
        return new HeapContents(
                new HeapContents.Extent(
                        name,
                        geometry.baseAddress() + memory.displacementBytes(),
                        geometry.capacityBytes(),
                        geometry.segmentBytes()),
                totals,
                newestCompilationId.get(),
                blocks,
                copiedLabels.inOrderOf(blocks, geometry.firstSegment()));
    }
}
