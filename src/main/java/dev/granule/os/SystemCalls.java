package dev.granule.os;

/// The Linux system calls that Granule makes, one method each. Tests wrap this seam to make calls fail.
///
/// Every method throws [SystemCallException] where the call fails, and may be used by any thread.
/// The constants have the same values on x86-64, AArch64 and RISC-V.
public interface SystemCalls {
    int PROT_NONE = 0;
    int PROT_READ = 1;
    int PROT_WRITE = 2;
    int PROT_EXEC = 4;

    int MAP_SHARED = 0x1;
    int MAP_PRIVATE = 0x2;
    int MAP_FIXED = 0x10;
    int MAP_ANONYMOUS = 0x20;
    int MAP_NORESERVE = 0x4000;
    int MAP_FIXED_NOREPLACE = 0x10_0000;

    int MADV_DONTNEED = 4;
    int MADV_REMOVE = 9;
    int MADV_HUGEPAGE = 14;
    int MADV_NOHUGEPAGE = 15;
    int MADV_DONTNEED_LOCKED = 24;

    int MFD_CLOEXEC = 1;

    // The two commands that end in PRIVATE_EXPEDITED_SYNC_CORE.
    int MEMBARRIER_SYNC_CORE = 1 << 5;
    int MEMBARRIER_REGISTER_SYNC_CORE = 1 << 6;

    int NO_FILE = -1;

    long pageBytes();

    long mmap(long address, long sizeBytes, int protection, int flags, int file, long offsetBytes);

    void munmap(long address, long sizeBytes);

    void mprotect(long address, long sizeBytes, int protection);

    void madvise(long address, long sizeBytes, int advice);

    void membarrier(int command);

    int memfdCreate(String name, int flags);

    void ftruncate(int file, long sizeBytes);

    /// Opens with `O_RDONLY | O_CLOEXEC`. The path is bytes, since a file's name need not be text.
    int openReadOnly(byte[] path);

    /// The descriptor is gone even if this throws: never retry.
    void close(int file);
}
