package dev.granule.tools.trace.valgrind;

import dev.granule.tools.trace.events.TraceBuilder;
import java.util.ArrayList;
import java.util.List;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.Long2ObjectHashMap;

/// Blocks whose address is one of several, because processes wrote their results at once. The address that the process
/// later frees tells which. Until then a block has a negative key, which no address is.
final class UncertainBlocks {
    private static final long NONE = 0;

    private final TraceBuilder builder;

    /// By address, the keys of the blocks that may be there, oldest first.
    private final Long2ObjectHashMap<List<Long>> claims = new Long2ObjectHashMap<>();

    /// For a block that was freed on a guess, the other that could have been meant.
    private final Long2LongHashMap rivals = new Long2LongHashMap(NONE);

    private long lastKey;

    UncertainBlocks(TraceBuilder builder) {
        this.builder = builder;
    }

    /// The key for a new block at one of these addresses.
    long newKey(List<Long> addresses) {
        lastKey--;
        for (long address : addresses) {
            if (address != 0 && !builder.isLive(address)) {
                claims.computeIfAbsent(address, (long _) -> new ArrayList<>(1)).add(lastKey);
            }
        }
        return lastKey;
    }

    /// The key of the block that is about to be freed or resized at this address.
    long keyOf(long address) {
        List<Long> keys = claims.remove(address);
        if (keys == null || builder.isLive(address)) {
            return address;
        }
        List<Long> live = keys.stream().filter(builder::isLive).distinct().toList();
        if (live.size() > 1) {
            rivals.put((long) live.getLast(), (long) live.get(live.size() - 2));
        }
        return live.isEmpty() ? liveRival(keys, address) : live.getLast();
    }

    /// Every block that could be here has been freed, so one of them was freed in its rival's place.
    private long liveRival(List<Long> keys, long otherwise) {
        for (long key : keys.reversed()) {
            for (long rival = rivals.remove(key); rival != NONE; rival = rivals.remove(rival)) {
                if (builder.isLive(rival)) {
                    return rival;
                }
            }
        }
        return otherwise;
    }
}
