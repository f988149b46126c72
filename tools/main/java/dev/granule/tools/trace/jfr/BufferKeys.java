package dev.granule.tools.trace.jfr;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.agrona.collections.Long2LongHashMap;
import org.agrona.collections.LongArrayList;

/// Tells which buffer each event of one allocator is about.
///
/// That is its address, where the addresses are right. With `Unsafe`, the pooled allocator reports an allocation
/// before it has set the address, so the event has none, or that of the buffer object's last use. A release is then
/// matched with the newest buffer that has as much room, of the same thread if there is one.
final class BufferKeys {
    /// No buffer has this key.
    static final long UNKNOWN = -1;

    private final boolean byAddress;

    /// By room and then by thread, the keys of the live buffers, oldest first. No list is empty.
    private final Map<Integer, Map<Long, LongArrayList>> live = new HashMap<>();

    /// Keys count down from where neither an address nor the other allocator's keys are.
    private long lastKey;

    /// For the pooled or for the adaptive allocator. The calls are those of both, in order.
    BufferKeys(List<BufferCall> calls, boolean pooled) {
        byAddress = addressesAgree(
                calls.stream().filter(call -> call.pooled() == pooled).toList());
        lastKey = pooled ? UNKNOWN : Long.MIN_VALUE / 2;
    }

    boolean byAddress() {
        return byAddress;
    }

    long add(BufferCall allocation) {
        if (byAddress) {
            return allocation.address();
        }
        long key = --lastKey;
        live.computeIfAbsent(allocation.roomBytes(), _ -> new LinkedHashMap<>())
                .computeIfAbsent(allocation.thread(), _ -> new LongArrayList())
                .addLong(key);
        return key;
    }

    /// The key of the buffer that is released or moved.
    long remove(BufferCall call) {
        if (byAddress) {
            return call.address();
        }
        Map<Long, LongArrayList> byThread = live.getOrDefault(call.roomBytes(), Map.of());
        if (byThread.isEmpty()) {
            return UNKNOWN;
        }
        long thread = byThread.containsKey(call.thread())
                ? call.thread()
                : byThread.keySet().iterator().next();
        LongArrayList keys = Objects.requireNonNull(byThread.get(thread));
        long key = keys.popLong();
        if (keys.isEmpty()) {
            byThread.remove(thread);
        }
        return key;
    }

    /// Whether every event has an address, at which the last allocation had the same room.
    private static boolean addressesAgree(List<BufferCall> calls) {
        Long2LongHashMap roomAt = new Long2LongHashMap(UNKNOWN);
        for (BufferCall call : calls) {
            if (call.address() == 0) {
                return false;
            }
            if (call.kind() == BufferCall.Kind.ALLOCATION) {
                roomAt.put(call.address(), call.roomBytes());
                continue;
            }
            long roomBytes = roomAt.remove(call.address());
            if (roomBytes != UNKNOWN && roomBytes != call.roomBytes()) {
                return false;
            }
        }
        return true;
    }
}
