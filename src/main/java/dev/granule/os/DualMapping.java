package dev.granule.os;

import static dev.granule.os.SystemCalls.MADV_NOHUGEPAGE;
import static dev.granule.os.SystemCalls.MADV_REMOVE;
import static dev.granule.os.SystemCalls.MAP_SHARED;
import static dev.granule.os.SystemCalls.MFD_CLOEXEC;
import static dev.granule.os.SystemCalls.PROT_EXEC;
import static dev.granule.os.SystemCalls.PROT_READ;
import static dev.granule.os.SystemCalls.PROT_WRITE;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import org.agrona.BitUtil;

/// Executable memory: two views of one `memfd`, one writable and one executable. No mapping is ever both.
///
/// A page takes memory from its first touch through either view, a read included, until it is uncommitted. No file
/// descriptor stays open. Any thread may call any method, but the owner must not close the mapping while it is in use.
public final class DualMapping implements AutoCloseable {
    private static final long UNMAPPED = 0;
    private static final int MADV_POPULATE_WRITE = 23;
    private static final boolean STRICT_OVERCOMMIT = isOvercommitStrict();

    private final SystemCalls calls;
    private final long sizeBytes;
    private final long writableAddress;
    private final long executableAddress;
    private final boolean strictOvercommit;
    private boolean writableMapped = true;
    private boolean executableMapped = true;

    private DualMapping(
            SystemCalls calls, long sizeBytes, long writableAddress, long executableAddress, boolean strictOvercommit) {
        this.strictOvercommit = strictOvercommit;
        this.calls = calls;
        this.sizeBytes = sizeBytes;
        this.writableAddress = writableAddress;
        this.executableAddress = executableAddress;
    }

    /// Maps `sizeBytes` of zeros, rounded up to whole pages.
    ///
    /// @throws SystemCallException if the system refuses; nothing is left behind
    public static DualMapping create(SystemCalls calls, long sizeBytes) {
        return create(calls, sizeBytes, STRICT_OVERCOMMIT);
    }

    /// Lets a test choose what [#commit] takes the kernel's setting to be.
    public static DualMapping create(SystemCalls calls, long sizeBytes, boolean strictOvercommit) {
        long wholeBytes = BitUtil.align(sizeBytes, calls.pageBytes());
        long writable = UNMAPPED;
        long executable = UNMAPPED;
        try (MemoryFile file = new MemoryFile(calls, calls.memfdCreate("granule-code", MFD_CLOEXEC))) {
            writable = calls.mmap(0, wholeBytes, PROT_READ | PROT_WRITE, MAP_SHARED, file.descriptor(), 0);
            executable = calls.mmap(0, wholeBytes, PROT_READ | PROT_EXEC, MAP_SHARED, file.descriptor(), 0);
            adviseIfKnown(calls, writable, wholeBytes, MADV_NOHUGEPAGE);
            adviseIfKnown(calls, executable, wholeBytes, MADV_NOHUGEPAGE);
            // Last, because after mlockall(MCL_FUTURE) a new mapping is filled at once, up to the end of its file.
            calls.ftruncate(file.descriptor(), wholeBytes);
        } catch (SystemCallException failure) {
            abandon(calls, writable, wholeBytes, failure);
            abandon(calls, executable, wholeBytes, failure);
            throw failure;
        }
        return new DualMapping(calls, wholeBytes, writable, executable, strictOvercommit);
    }

    public long writableAddress() {
        return writableAddress;
    }

    public long executableAddress() {
        return executableAddress;
    }

    public long sizeBytes() {
        return sizeBytes;
    }

    public long pageBytes() {
        return calls.pageBytes();
    }

    /// Makes sure that whole pages can be touched. Under strict overcommit the kernel charges a page of a `memfd`
    /// only at its first touch, and refuses it with `SIGBUS`; so there, and only there, this makes the pages
    /// resident.
    ///
    /// @throws SystemCallException if the system has no memory for them; some may be resident all the same
    public void commit(long offsetBytes, long lengthBytes) {
        if (strictOvercommit) {
            Objects.checkFromIndexSize(offsetBytes, lengthBytes, sizeBytes);
            adviseIfKnown(calls, writableAddress + offsetBytes, lengthBytes, MADV_POPULATE_WRITE);
        }
    }

    /// Gives back the memory behind whole pages, which then read as zero in both views.
    ///
    /// `MADV_DONTNEED` would not do: it drops one view's page table entries, and leaves the pages in the file.
    public void uncommit(long offsetBytes, long lengthBytes) {
        Objects.checkFromIndexSize(offsetBytes, lengthBytes, sizeBytes);
        // The kernel would round the length up, and wipe the rest of the last page.
        assert lengthBytes % pageBytes() == 0 : lengthBytes + " bytes are not whole pages of " + pageBytes();
        calls.madvise(writableAddress + offsetBytes, lengthBytes, MADV_REMOVE);
    }

    /// Unmaps both views. After a failure, another call unmaps what is left; after success it does nothing.
    @Override
    public synchronized void close() {
        if (executableMapped) {
            calls.munmap(executableAddress, sizeBytes);
            executableMapped = false;
        }
        if (writableMapped) {
            calls.munmap(writableAddress, sizeBytes);
            writableMapped = false;
        }
    }

    private static boolean isOvercommitStrict() {
        try (InputStream setting = new FileInputStream("/proc/sys/vm/overcommit_memory")) {
            return setting.read() == '2';
        } catch (IOException unknown) {
            return false;
        }
    }

    private static void adviseIfKnown(SystemCalls calls, long address, long sizeBytes, int advice) {
        try {
            calls.madvise(address, sizeBytes, advice);
        } catch (SystemCallException failure) {
            // A kernel without transparent huge pages knows no advice on them, and one before 5.14 cannot populate.
            if (failure.errno() != SystemCallException.EINVAL) {
                throw failure;
            }
        }
    }

    private static void abandon(SystemCalls calls, long address, long sizeBytes, SystemCallException failure) {
        try {
            if (address != UNMAPPED) {
                calls.munmap(address, sizeBytes);
            }
        } catch (SystemCallException second) {
            failure.addSuppressed(second);
        }
    }

    /// The mappings keep the file alive once its descriptor is closed.
    private record MemoryFile(SystemCalls calls, int descriptor) implements AutoCloseable {
        @Override
        public void close() {
            calls.close(descriptor);
        }
    }
}
