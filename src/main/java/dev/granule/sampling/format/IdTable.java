package dev.granule.sampling.format;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjIntConsumer;

/// Numbers distinct values in the order in which they are first seen.
final class IdTable<T> {
    private final Map<T, Integer> ids = new LinkedHashMap<>();
    private final int firstId;

    IdTable(int firstId) {
        this.firstId = firstId;
    }

    int idOf(T value) {
        return ids.computeIfAbsent(value, _ -> firstId + ids.size());
    }

    /// In the order of their ids.
    Set<T> values() {
        return ids.keySet();
    }

    void forEach(ObjIntConsumer<T> action) {
        ids.forEach(action::accept);
    }
}
