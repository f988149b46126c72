package dev.granule.concurrent;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/// A set of open things, such as spaces or heaps, that does not keep them from being collected. Thread-safe, and may be
/// used under any [CarrierLock]. Members must compare by identity.
public final class Registry<T> {
    private final CarrierLock lock = new CarrierLock();
    private final Map<T, Membership> members = new WeakHashMap<>();
    private long addedCount;

    /// @param kept the member itself, if it is not to be collected
    private record Membership(long order, @Nullable Object kept) {}

    /// Adds a member, which stays until it is removed or collected.
    public void add(T member) {
        put(member, null);
    }

    /// Adds a member that stays until it is removed. This is for things whose memory the collector does not
    /// release: a leaked one must still show in reports.
    public void addStrongly(T member) {
        put(member, member);
    }

    /// Does nothing if it is no member.
    public void remove(T member) {
        try (var _ = lock.hold()) {
            members.remove(member);
        }
    }

    public boolean isEmpty() {
        try (var _ = lock.hold()) {
            return members.isEmpty();
        }
    }

    /// The members as they are now, oldest first.
    public List<T> snapshot() {
        Map<Long, T> inOrder = new TreeMap<>();
        try (var _ = lock.hold()) {
            for (Map.Entry<T, Membership> entry : members.entrySet()) {
                inOrder.put(entry.getValue().order(), entry.getKey());
            }
        }
        return List.copyOf(inOrder.values());
    }

    private void put(T member, @Nullable T kept) {
        try (var _ = lock.hold()) {
            members.putIfAbsent(member, new Membership(addedCount++, kept));
        }
    }
}
