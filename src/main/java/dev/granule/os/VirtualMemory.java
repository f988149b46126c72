package dev.granule.os;

/// Address space, and the pages behind it.
///
/// A range is first reserved, then opened for access. An open page takes memory from its first touch until it is
/// uncommitted; it stays accessible after that, so a stale access cannot fault. Addresses and sizes are multiples of
/// [#pageBytes]. A method that fails throws [SystemCallException]. Any thread may call any method.
public interface VirtualMemory {
    long pageBytes();

    /// False where [#uncommit] can only zero pages, by reading each, and memory goes back with [#release] alone.
    boolean returnsSinglePages();

    /// Reserves inaccessible address space that starts at a multiple of `alignmentBytes`, a power of two.
    long reserve(long sizeBytes, long alignmentBytes);

    /// Makes part of a reservation readable and writable. Pages never written read as zero.
    void open(long address, long sizeBytes);

    /// Gives back the memory behind open pages, which read as zero afterwards. After a failure their content is
    /// unknown.
    void uncommit(long address, long sizeBytes);

    /// Says whether open pages may be backed by huge pages from their first touch on; by default they may not. Each
    /// range that differs from its neighbours costs kernel mappings. Huge pages that are already there stay.
    ///
    /// @return false if the system has no huge pages
    boolean setHugePages(long address, long sizeBytes, boolean wanted);

    /// Unmaps a whole reservation. After a failure it is still reserved.
    void release(long address, long sizeBytes);
}
