package dev.granule.codecache;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.MemoryLimitException;
import dev.granule.os.DualMapping;
import dev.granule.os.SystemCallException;
import dev.granule.os.SystemCalls;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import org.agrona.BitUtil;

/// The one mapping that holds a cache, each part on pages of its own:
///
/// ```text
/// | boot | counters | semi-space | semi-space | optimized |
/// ```
///
/// Addresses are those at which the code runs. Reads and writes go through the writable view, and are checked against
/// its bounds.
final class CodeMemory {
    private static final byte TRAP = (byte) 0xCC;
    private static final int MADV_POPULATE_WRITE = 23;
    private static final VarHandle INT = JAVA_INT.varHandle();
    private static final VarHandle LONG = JAVA_LONG.varHandle();

    final DualMapping mapping;
    final long bootStart;
    final long bootBytes;
    final long countersStart;
    final long semiSpaceStart;
    final long semiSpaceBytes;
    final long optimizedStart;
    final long optimizedBytes;
    private final SystemCalls calls;
    private final long pageBytes;
    private final MemorySegment writable;

    CodeMemory(SystemCalls calls, Regions.Options options) {
        this.calls = calls;
        pageBytes = calls.pageBytes();
        bootBytes = options.bootBytes();
        semiSpaceBytes = wholePages(options.baselineBytes());
        // The heap keeps its first page for itself.
        optimizedBytes = pageBytes + wholePages(options.optimizedBytes());
        long countersBytes = wholePages(bootBytes / BootRegion.ENTRY_BYTES * Integer.BYTES);
        long sizeBytes = wholePages(bootBytes) + countersBytes + 2 * semiSpaceBytes + optimizedBytes;
        assert sizeBytes <= Integer.MAX_VALUE : sizeBytes + " bytes are beyond the reach of a call";

        try {
            mapping = DualMapping.create(calls, sizeBytes);
        } catch (SystemCallException failure) {
            String message = "the code cache was refused memory: " + failure.getMessage();
            throw new MemoryLimitException(message, sizeBytes, 0, Long.MAX_VALUE, failure);
        }
        writable = MemorySegment.ofAddress(mapping.writableAddress()).reinterpret(sizeBytes);
        bootStart = mapping.executableAddress();
        countersStart = bootStart + wholePages(bootBytes);
        semiSpaceStart = countersStart + countersBytes;
        optimizedStart = semiSpaceStart + 2 * semiSpaceBytes;
    }

    long wholePages(long bytes) {
        return BitUtil.align(bytes, pageBytes);
    }

    long writableAddress(long address) {
        return writable.address() + offset(address);
    }

    int getInt(long address) {
        return writable.get(JAVA_INT, offset(address));
    }

    long getLong(long address) {
        return writable.get(JAVA_LONG, offset(address));
    }

    void putInt(long address, int value) {
        writable.set(JAVA_INT, offset(address), value);
    }

    void write(long address, byte[] bytes) {
        MemorySegment.copy(bytes, 0, writable, JAVA_BYTE, offset(address), bytes.length);
    }

    void copy(long fromAddress, long toAddress, long sizeBytes) {
        MemorySegment.copy(writable, offset(fromAddress), writable, offset(toAddress), sizeBytes);
    }

    void wipe(long address, long sizeBytes) {
        writable.asSlice(offset(address), sizeBytes).fill(TRAP);
    }

    /// Where the `call` or `jmp` that ends at `end` leads.
    long branchTarget(long end) {
        return end + getInt(end - Integer.BYTES);
    }

    /// One aligned store, after all earlier ones: a thread that runs the branch meanwhile sees the old target or
    /// the new one, and finds the code there complete.
    void patchBranch(long end, long target) {
        INT.setRelease(writable, offset(end - Integer.BYTES), Math.toIntExact(target - end));
    }

    /// As [#patchBranch], for a table slot.
    void patchSlot(long address, long target) {
        LONG.setRelease(writable, offset(address), target);
    }

    /// Takes the page faults of a range that holds no code, now and in one batch.
    void populate(long address, long sizeBytes) {
        try {
            calls.madvise(writableAddress(address), sizeBytes, MADV_POPULATE_WRITE);
        } catch (SystemCallException ignored) {
            // Linux before 5.14 does not know the advice. The pages then come one by one, as they are written.
        }
        // Under a hypervisor with shadow page tables, the first write to a page faults even so.
        for (long done = 0; done < sizeBytes; done += pageBytes) {
            writable.set(JAVA_BYTE, offset(address) + done, TRAP);
        }
    }

    void uncommit(long address, long sizeBytes) {
        mapping.uncommit(offset(address), sizeBytes);
    }

    /// After a failure, another call unmaps what is left.
    void unmap() {
        try {
            mapping.close();
        } catch (SystemCallException failure) {
            throw new IllegalStateException("the code cache could not return memory: " + failure.getMessage(), failure);
        }
    }

    long offset(long address) {
        return address - bootStart;
    }
}
