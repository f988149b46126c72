package dev.granule.os;

import static dev.granule.os.SystemCalls.MADV_DONTNEED;
import static dev.granule.os.SystemCalls.MADV_DONTNEED_LOCKED;
import static dev.granule.os.SystemCalls.MADV_NOHUGEPAGE;
import static dev.granule.os.SystemCalls.MAP_ANONYMOUS;
import static dev.granule.os.SystemCalls.MAP_NORESERVE;
import static dev.granule.os.SystemCalls.MAP_PRIVATE;
import static dev.granule.os.SystemCalls.NO_FILE;
import static dev.granule.os.SystemCalls.PROT_NONE;
import static dev.granule.os.SystemCalls.PROT_READ;
import static dev.granule.os.SystemCalls.PROT_WRITE;

import org.agrona.BitUtil;

/// [VirtualMemory] on private anonymous mappings.
///
/// Uncommitting leaves the protection alone. Changing it would split the kernel's mapping at every edge, and a process
/// may have only some 65,000 mappings.
public final class LinuxMemory implements VirtualMemory {
    private final SystemCalls calls;

    public LinuxMemory(SystemCalls calls) {
        this.calls = calls;
    }

    @Override
    public long pageBytes() {
        return calls.pageBytes();
    }

    @Override
    public boolean returnsSinglePages() {
        return true;
    }

    @Override
    public long reserve(long sizeBytes, long alignmentBytes) {
        long slackBytes = Math.max(alignmentBytes, pageBytes()) - pageBytes();
        long start = calls.mmap(
                0, sizeBytes + slackBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, NO_FILE, 0);
        long end = start + sizeBytes + slackBytes;
        try {
            long aligned = BitUtil.align(start, alignmentBytes);
            // One touch of a huge page would make 2 MiB resident, most of it in granules that are not committed.
            var _ = setHugePages(start, end - start, false);
            if (slackBytes > 0) {
                writeOnce(start < aligned ? start : end - pageBytes());
            }
            unmap(start, aligned);
            start = aligned;
            unmap(start + sizeBytes, end);
            return start;
        } catch (SystemCallException failure) {
            // Only what is still ours: another thread may already have mapped a trimmed end.
            abandon(start, end, failure);
            throw failure;
        }
    }

    @Override
    public void open(long address, long sizeBytes) {
        calls.mprotect(address, sizeBytes, PROT_READ | PROT_WRITE);
    }

    @Override
    public void uncommit(long address, long sizeBytes) {
        try {
            calls.madvise(address, sizeBytes, MADV_DONTNEED);
        } catch (SystemCallException failure) {
            if (failure.errno() != SystemCallException.EINVAL) {
                throw failure;
            }
            // A page is locked, by mlock on a block or by mlockall. Linux before 5.18 refuses this advice too.
            calls.madvise(address, sizeBytes, MADV_DONTNEED_LOCKED);
        }
    }

    @Override
    public boolean setHugePages(long address, long sizeBytes, boolean wanted) {
        try {
            calls.madvise(address, sizeBytes, wanted ? SystemCalls.MADV_HUGEPAGE : MADV_NOHUGEPAGE);
            return true;
        } catch (SystemCallException failure) {
            // A kernel built without transparent huge pages does not know the advice.
            if (failure.errno() != SystemCallException.EINVAL) {
                throw failure;
            }
            return false;
        }
    }

    @Override
    public void release(long address, long sizeBytes) {
        calls.munmap(address, sizeBytes);
    }

    /// The kernel gives a mapping its reverse-mapping record (`anon_vma`) at the first write, and merges only
    /// neighbours that share one. Without this, each range that got huge pages would have its own, and stay a
    /// mapping for good.
    private void writeOnce(long slackPage) {
        open(slackPage, pageBytes());
        RawMemory.zero(slackPage, 1);
        calls.mprotect(slackPage, pageBytes(), PROT_NONE);
    }

    private void unmap(long start, long end) {
        if (start < end) {
            calls.munmap(start, end - start);
        }
    }

    private void abandon(long start, long end, SystemCallException failure) {
        try {
            unmap(start, end);
        } catch (SystemCallException second) {
            failure.addSuppressed(second);
        }
    }
}
