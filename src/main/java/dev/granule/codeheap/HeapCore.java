package dev.granule.codeheap;

import static dev.granule.codeheap.block.BlockSpace.NONE;

import dev.granule.codeheap.block.BlockList;
import dev.granule.codeheap.block.BlockSpace;
import dev.granule.codeheap.block.BlockVerifier;
import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.block.Granules;
import dev.granule.codeheap.block.Purger;
import dev.granule.concurrent.CarrierLock;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.LiveSamples;
import dev.granule.sampling.hook.SampleCountdown;
import dev.granule.sampling.profiler.PropertyProfile;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.function.Supplier;

/// The state of one heap behind its lock, with the quick paths. [HeapRequest] has the slow ones.
///
/// No foreign code runs under the lock, and no copying or zeroing. A header is touched only under the lock with
/// `closed` false, and contents only through `view`, so closing pulls the memory from under neither.
final class HeapCore implements HeapRegistry.Source {
    /// In place of a segment's size, for a block that is known by its address alone.
    static final long ANY_SIZE = -1;

    final HeapSettings settings;
    final Geometry geometry;
    final CarrierLock lock = new CarrierLock();
    final SampleCountdown countdown = new SampleCountdown();
    final LiveSamples samples = new LiveSamples();
    final BlockSpace space;
    final Labels labels;
    final Purger purger;

    private final AutomaticReports reports = new AutomaticReports(this);
    private final Arena scope = Arena.ofShared();

    /// All of the address space, alive until the heap closes.
    final MemorySegment view = RawMemory.view(scope);

    private boolean closed;

    HeapCore(HeapSettings settings) {
        PropertyProfile.startIfRequested();
        this.settings = settings;
        geometry = settings.geometry();
        space = new BlockSpace(geometry, settings.memory(), settings.commitLimitBytes());
        labels = new Labels(settings.newestCompilationId());
        purger = new Purger(space, settings.memory(), lock, settings.retainLimitBytes(), settings.purgeDelay());
    }

    /// The address of an unlabelled block aligned to a segment; or 0, if this one needs a [HeapRequest].
    long allocateQuickly(long sizeBytes) {
        int length = geometry.lengthFor(sizeBytes);
        lock.lock();
        try {
            int start = !closed && countdown.isQuiet(sizeBytes) ? space.allocateQuickly(length) : NONE;
            if (start == NONE) {
                return 0;
            }
            countdown.skip(sizeBytes);
            return geometry.addressOf(start);
        } finally {
            lock.unlock();
        }
    }

    void free(long address, long sizeBytes) {
        long retainedBytes;
        lock.lock();
        try {
            int start = requireBlockLocked(address, sizeBytes);
            space.free(start, space.endOf(start));
            labels.remove(start);
            samples.freed(address);
            retainedBytes = space.granules().retainedBytes();
        } finally {
            lock.unlock();
        }
        purger.afterFree(retainedBytes);
    }

    void label(long address, long sizeBytes, BlockInfo info) {
        lock.lock();
        try {
            labels.put(requireBlockLocked(address, sizeBytes), info);
        } finally {
            lock.unlock();
        }
    }

    /// Takes an address in either view, and answers in the same one.
    Optional<HeapBlock> find(long address) {
        long displacement = contains(address) ? 0 : settings.memory().displacementBytes();
        return whileOpen(() -> {
            int start = space.blockAround(address - displacement);
            if (start == NONE) {
                return Optional.empty();
            }
            long sizeBytes = geometry.bytesOf(space.endOf(start) - start);
            return Optional.of(new HeapBlock(geometry.addressOf(start) + displacement, sizeBytes, labels.get(start)));
        });
    }

    /// Whether a writable address lies in the heap's range.
    boolean contains(long address) {
        return address >= geometry.baseAddress() && address < geometry.endAddress();
    }

    CodeHeapStats stats() {
        return whileOpen(this::statsLocked);
    }

    CodeHeapStats statsLocked() {
        Granules granules = space.granules();
        return new HeapFigures(
                geometry.capacityBytes(),
                granules.committedBytes(),
                granules.peakBytes(),
                space.usedBytes(),
                space.largestFreeBytes(),
                space.highWaterBytes(),
                space.usedBlockCount(),
                space.freeBlockCount());
    }

    @Override
    public Optional<HeapContents> contents() {
        return copyContents().map(Supplier::get);
    }

    @Override
    public AutomaticReports reports() {
        return reports;
    }

    /// The part of taking a snapshot that holds the lock: two copies. Empty once the heap is closed.
    Optional<Supplier<HeapContents>> copyContents() {
        lock.lock();
        try {
            if (closed) {
                return Optional.empty();
            }
            BlockList.Source layout = space.copyLayout();
            Labels.Copy infos = labels.copy();
            long committedBytes = space.granules().committedBytes();
            return Optional.of(() -> assemble(layout.list(), infos, committedBytes));
        } finally {
            lock.unlock();
        }
    }

    void verify() {
        lock.lock();
        try {
            requireOpenLocked();
            BlockVerifier.verify(space);
            labels.verify(start -> space.blockAt(geometry.addressOf(start)) != NONE);
            samples.verify();
        } finally {
            lock.unlock();
        }
    }

    boolean isOpen() {
        return scope.scope().isAlive();
    }

    /// The scope goes first, as it refuses to close while a downcall holds a segment.
    synchronized void close() {
        if (isOpen()) {
            scope.close();
            reports.atEnd();
            lock.lock();
            closed = true;
            lock.unlock();
            samples.freedAll();
            HeapRegistry.remove(this);
        }
        purger.release();
    }

    <T> T whileOpen(Supplier<T> action) {
        lock.lock();
        try {
            requireOpenLocked();
            return action.get();
        } finally {
            lock.unlock();
        }
    }

    void requireOpenLocked() {
        if (closed) {
            throw closedException();
        }
    }

    IllegalStateException closedException() {
        return new IllegalStateException(settings.title() + " is closed");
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
            boolean executable = contains(address - settings.memory().displacementBytes());
            reason = executable ? "it is in the executable view; use the writable one" : "it lies outside the heap";
        } else if (around == NONE) {
            reason = "it was already freed, or never allocated";
        } else if (geometry.addressOf(around) == address) {
            reason = "the block there is not of " + sizeBytes + " bytes, so this is a slice or was already freed";
        } else {
            reason = "it points into the block at 0x" + Long.toHexString(geometry.addressOf(around));
        }
        return new IllegalArgumentException(
                "0x%x is not a block of %s: %s".formatted(address, settings.title(), reason));
    }

    private HeapContents assemble(BlockList blocks, Labels.Copy infos, long committedBytes) {
        return new HeapContents(
                new HeapContents.Extent(
                        settings.name(),
                        geometry.baseAddress() + settings.memory().displacementBytes(),
                        geometry.capacityBytes(),
                        geometry.segmentBytes()),
                committedBytes,
                settings.newestCompilationId().get(),
                blocks,
                infos.inOrderOf(blocks, geometry.firstSegment()));
    }
}
