package dev.granule.tools.allocators;

import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.agrona.BitUtil;

/// Aligns blocks for an allocator that cannot, by placing each inside a larger one. Thread-safe.
public final class Padding {
    public static final String NOTE = "cannot align, so aligned blocks were padded";

    /// Where the larger block starts, by the aligned address.
    private final Map<Long, Long> starts = new ConcurrentHashMap<>();

    private boolean used;

    /// The aligned address in a block that was allocated with `alignmentBytes` to spare.
    public long align(long start, long alignmentBytes) {
        if (start == 0) {
            return 0;
        }
        used = true;
        long address = BitUtil.align(start, alignmentBytes);
        starts.put(address, start);
        return address;
    }

    /// The address to free for any block, padded or not.
    public long release(long address) {
        return starts.isEmpty() ? address : Objects.requireNonNullElse(starts.remove(address), address);
    }

    public String note() {
        return used ? NOTE : "";
    }
}
