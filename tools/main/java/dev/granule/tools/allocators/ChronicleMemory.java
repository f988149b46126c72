package dev.granule.tools.allocators;

import net.openhft.chronicle.core.Memory;
import net.openhft.chronicle.core.OS;
import org.agrona.BitUtil;
import org.agrona.collections.Long2LongHashMap;

/// Chronicle's `OS.memory()`, which is the C library's `malloc` through `Unsafe`, with a count of bytes.
final class ChronicleMemory implements Allocator {
    private static final Memory MEMORY = OS.memory();

    /// How far each aligned block lies into its allocation, by its address.
    private final Long2LongHashMap offsets = new Long2LongHashMap(0);

    private boolean padded;

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        if (alignmentBytes <= Long.BYTES) {
            return MEMORY.allocate(sizeBytes);
        }
        padded = true;
        long start = MEMORY.allocate(sizeBytes + alignmentBytes);
        long address = BitUtil.align(start + 1, alignmentBytes);
        offsets.put(address, address - start);
        return address;
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {
        MEMORY.freeMemory(offsets.isEmpty() ? address : address - offsets.remove(address), sizeBytes);
    }

    @Override
    public String note() {
        return padded ? "cannot align, so aligned blocks were padded" : "";
    }
}
