package dev.granule.codecache.region;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.x86.CallEncoding;
import dev.granule.codecache.x86.Prologue;
import dev.granule.os.DualMapping;
import dev.granule.os.InstructionCache;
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
/// An address is where the code runs. An offset counts from the start of the mapping, and fits in an `int`. Reads and
/// writes go through the writable view, and are checked against its bounds.
public final class CodeMemory {
    private static final int MADV_POPULATE_WRITE = 23;
    private static final VarHandle LONG = JAVA_LONG.varHandle();

    final DualMapping mapping;
    public final long bootStart;
    final long bootBytes;
    private final long countersStart;
    final long semiSpaceStart;
    final long semiSpaceBytes;
    final long optimizedStart;
    final long optimizedBytes;
    private final SystemCalls calls;
    private final InstructionCache instructionCache;
    private final long pageBytes;
    private final MemorySegment writable;

    CodeMemory(SystemCalls calls, CacheSettings settings) {
        this.calls = calls;
        instructionCache = new InstructionCache(calls);
        pageBytes = calls.pageBytes();
        bootBytes = settings.bootBytes();
        semiSpaceBytes = wholePages(settings.baselineBytes());
        // The heap keeps its first page for itself.
        optimizedBytes = pageBytes + wholePages(settings.optimizedBytes());
        long countersBytes = wholePages(bootBytes / CallEncoding.ENTRY_BYTES * Integer.BYTES);
        long sizeBytes = wholePages(bootBytes) + countersBytes + 2 * semiSpaceBytes + optimizedBytes;
        assert sizeBytes <= Integer.MAX_VALUE : sizeBytes + " bytes are beyond the reach of a call";

        try {
            mapping = DualMapping.create(calls, sizeBytes);
        } catch (SystemCallException failure) {
            throw refused(sizeBytes, failure);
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

    public long writableAddress(long address) {
        return writable.address() + offset(address);
    }

    long counterAddress(int methodId) {
        return countersStart + (long) methodId * Integer.BYTES;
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

    public void copy(int fromOffset, int toOffset, int sizeBytes) {
        MemorySegment.copy(writable, fromOffset, writable, toOffset, sizeBytes);
    }

    void wipe(long address, long sizeBytes) {
        writable.asSlice(offset(address), sizeBytes).fill(CallEncoding.TRAP);
    }

    /// The offset to which the call or jump that ends at offset `end` leads.
    public int callTarget(int end) {
        return CallEncoding.target(writable, end);
    }

    /// Other threads may be running the call: they see the old target or the new one.
    public void retargetCall(int end, int target) {
        CallEncoding.retarget(writable, end, target);
    }

    /// As [#retargetCall], for a table slot.
    void retargetSlot(int slot, int target) {
        LONG.setRelease(writable, (long) slot, address(target));
    }

    /// Makes every later entry into the code come up to Java.
    public void retire(InstalledCode code) {
        Prologue.retire(writable, offset(code.address) + code.prologueOffset, code.pollValueOffset);
    }

    boolean isRetired(InstalledCode code) {
        return Prologue.isRetired(writable, offset(code.address) + code.prologueOffset, code.pollValueOffset);
    }

    /// Comes between writing instructions and letting threads reach them, as the processor's manual requires.
    public void serializeProcessors() {
        instructionCache.serializeProcessors();
    }

    /// Comes before the first write to a range. Under strict overcommit, that write could otherwise be refused with
    /// a signal.
    void commit(long address, long sizeBytes) {
        long firstPage = offset(address) & -pageBytes;
        try {
            mapping.commit(firstPage, wholePages(offset(address) + sizeBytes) - firstPage);
        } catch (SystemCallException failure) {
            throw refused(sizeBytes, failure);
        }
    }

    /// Takes the page faults of a range that holds no code, now and in one batch.
    void populate(long address, long sizeBytes) {
        commit(address, sizeBytes);
        try {
            calls.madvise(writableAddress(address), sizeBytes, MADV_POPULATE_WRITE);
        } catch (SystemCallException ignored) {
            // Linux before 5.14 does not know the advice. The pages then come one by one, as they are written.
        }
        // Under a hypervisor with shadow page tables, the first write to a page faults even so.
        for (long done = 0; done < sizeBytes; done += pageBytes) {
            writable.set(JAVA_BYTE, offset(address) + done, CallEncoding.TRAP);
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

    public int offset(long address) {
        return Math.toIntExact(address - bootStart);
    }

    public long address(int offset) {
        return bootStart + offset;
    }

    /// Whether the offset is in either semi-space.
    public boolean isBaseline(int offset) {
        return address(offset) >= semiSpaceStart && address(offset) < optimizedStart;
    }

    private static MemoryLimitException refused(long sizeBytes, SystemCallException failure) {
        String message = "the code cache was refused memory: " + failure.getMessage();
        return new MemoryLimitException(message, sizeBytes, 0, Long.MAX_VALUE, failure);
    }
}
