package dev.granule.testkit;

import dev.granule.os.Backend;
import dev.granule.os.SystemCallException;
import dev.granule.os.SystemCalls;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/// The real system calls, with a chosen one failing and with larger pages if asked. It keeps count of what is mapped
/// and open, so that a test can see a leak. Thread-safe.
public final class FaultySystemCalls implements SystemCalls {
    private final SystemCalls real = Backend.systemCalls();
    private final long pageBytes;
    private final TreeMap<Long, Long> endByStart = new TreeMap<>();
    private final Set<Integer> openFiles = new HashSet<>();
    private final Set<String> failingNames = new HashSet<>();
    private long callsUntilFailure = -1;
    private long failureCount;
    private volatile Runnable beforeMadvise = () -> {};

    public FaultySystemCalls() {
        this(Kernel.PAGE_BYTES);
    }

    /// Behaves as a kernel with pages of this size: it aligns mappings to them and refuses unaligned arguments.
    public FaultySystemCalls(long pageBytes) {
        this.pageBytes = pageBytes;
    }

    /// Lets `callCount` calls pass, and fails the one after them with `ENOMEM`.
    public synchronized void failAfter(long callCount) {
        callsUntilFailure = callCount;
    }

    /// Fails every call of this method, until [#heal].
    public synchronized void failEvery(String name) {
        failingNames.add(name);
    }

    /// Runs `action` before each `madvise`, with no lock held, so that a test can stall the call.
    public void beforeEachMadvise(Runnable action) {
        beforeMadvise = action;
    }

    public synchronized void heal() {
        callsUntilFailure = -1;
        failingNames.clear();
    }

    public synchronized long failureCount() {
        return failureCount;
    }

    public synchronized long mappedBytes() {
        return endByStart.entrySet().stream()
                .mapToLong(range -> range.getValue() - range.getKey())
                .sum();
    }

    /// The ends of the mapped ranges, by their starts.
    public synchronized Map<Long, Long> mappedRanges() {
        return new TreeMap<>(endByStart);
    }

    public synchronized int openFileCount() {
        return openFiles.size();
    }

    @Override
    public long pageBytes() {
        return pageBytes;
    }

    @Override
    public synchronized long mmap(long address, long sizeBytes, int protection, int flags, int file, long offsetBytes) {
        enter("mmap", address | offsetBytes);
        long wholeBytes = wholePages(sizeBytes);
        long start = address != 0 || pageBytes == Kernel.PAGE_BYTES
                ? real.mmap(address, wholeBytes, protection, flags, file, offsetBytes)
                : real.mmap(alignedHole(wholeBytes), wholeBytes, protection, flags | MAP_FIXED, file, offsetBytes);
        forget(start, start + wholeBytes);
        endByStart.put(start, start + wholeBytes);
        return start;
    }

    @Override
    public synchronized void munmap(long address, long sizeBytes) {
        enter("munmap", address);
        real.munmap(address, wholePages(sizeBytes));
        forget(address, address + wholePages(sizeBytes));
    }

    @Override
    public void mprotect(long address, long sizeBytes, int protection) {
        enter("mprotect", address);
        real.mprotect(address, wholePages(sizeBytes), protection);
    }

    @Override
    public void madvise(long address, long sizeBytes, int advice) {
        beforeMadvise.run();
        enter("madvise", address);
        real.madvise(address, wholePages(sizeBytes), advice);
    }

    @Override
    public void membarrier(int command) {
        enter("membarrier", 0);
        real.membarrier(command);
    }

    @Override
    public synchronized int memfdCreate(String name, int flags) {
        enter("memfdCreate", 0);
        return opened(real.memfdCreate(name, flags));
    }

    @Override
    public void ftruncate(int file, long sizeBytes) {
        enter("ftruncate", 0);
        real.ftruncate(file, sizeBytes);
    }

    @Override
    public synchronized int openReadOnly(byte[] path) {
        enter("openReadOnly", 0);
        return opened(real.openReadOnly(path));
    }

    /// As on Linux, the descriptor is closed even when the call reports failure.
    @Override
    public synchronized void close(int file) {
        openFiles.remove(file);
        real.close(file);
        enter("close", 0);
    }

    private synchronized void enter(String name, long mustBeAligned) {
        if (mustBeAligned % pageBytes != 0) {
            throw new AssertionError(name + " got an argument that is not aligned to " + pageBytes);
        }
        if (callsUntilFailure-- == 0 || failingNames.contains(name)) {
            failureCount++;
            throw new SystemCallException(name, SystemCallException.ENOMEM, "injected failure");
        }
    }

    private int opened(int file) {
        openFiles.add(file);
        return file;
    }

    private long wholePages(long sizeBytes) {
        return Math.ceilDiv(sizeBytes, pageBytes) * pageBytes;
    }

    private long alignedHole(long sizeBytes) {
        long start = real.mmap(0, sizeBytes + pageBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, NO_FILE, 0);
        long aligned = wholePages(start);
        if (aligned > start) {
            real.munmap(start, aligned - start);
        }
        real.munmap(aligned + sizeBytes, start + pageBytes - aligned);
        return aligned;
    }

    private void forget(long from, long to) {
        for (var range : new TreeMap<>(endByStart.headMap(to)).entrySet()) {
            if (range.getValue() > from) {
                endByStart.remove(range.getKey());
                if (range.getKey() < from) {
                    endByStart.put(range.getKey(), from);
                }
                if (range.getValue() > to) {
                    endByStart.put(to, range.getValue());
                }
            }
        }
    }
}
