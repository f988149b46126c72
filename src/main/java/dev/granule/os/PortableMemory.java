package dev.granule.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.concurrent.CarrierLock;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.agrona.BitUtil;

/// [VirtualMemory] on `calloc` and `free`, which the C library has on every operating system.
///
/// For a large size, `calloc` maps zeroed pages that cost nothing until they are touched. It cannot take back single
/// pages, so memory goes back only when a whole reservation is released.
final class PortableMemory implements VirtualMemory {
    /// No page is returned singly, so the real page size does not matter.
    private static final long PAGE_BYTES = 4096;

    private static final MethodHandle CALLOC = link("calloc", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    private static final MethodHandle FREE = link("free", FunctionDescriptor.ofVoid(JAVA_LONG));

    private final CarrierLock lock = new CarrierLock();

    /// What `calloc` returned for each reservation, by the aligned address. Guarded by `lock`.
    private final Map<Long, Long> starts = new HashMap<>();

    @Override
    public long pageBytes() {
        return PAGE_BYTES;
    }

    @Override
    public boolean returnsSinglePages() {
        return false;
    }

    @Override
    public long reserve(long sizeBytes, long alignmentBytes) {
        long start;
        try {
            start = (long) CALLOC.invokeExact(1L, Math.max(alignmentBytes, PAGE_BYTES) + sizeBytes);
        } catch (Throwable failure) {
            throw Downcalls.unchecked(failure);
        }
        if (start == 0) {
            throw new SystemCallException("calloc", SystemCallException.ENOMEM, "Cannot allocate memory");
        }
        long address = BitUtil.align(start, Math.max(alignmentBytes, PAGE_BYTES));
        try (var _ = lock.hold()) {
            starts.put(address, start);
        }
        return address;
    }

    @Override
    public void open(long address, long sizeBytes) {
        // All of it is accessible from the start.
    }

    @Override
    public void uncommit(long address, long sizeBytes) {
        RawMemory.zeroWhereDirty(address, sizeBytes);
    }

    @Override
    public boolean setHugePages(long address, long sizeBytes, boolean wanted) {
        return false;
    }

    @Override
    public void release(long address, long sizeBytes) {
        long start;
        try (var _ = lock.hold()) {
            start = Objects.requireNonNull(starts.remove(address), "not a reservation");
        }
        try {
            FREE.invokeExact(start);
        } catch (Throwable failure) {
            throw Downcalls.unchecked(failure);
        }
    }

    private static MethodHandle link(String name, FunctionDescriptor signature) {
        return Linker.nativeLinker().downcallHandle(Downcalls.find(name), signature);
    }
}
