package dev.granule.codecache;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/// The latest records of one cache's eviction log. Guarded by the cache's lock.
final class LogBook {
    final EvictionLog options;
    private final Deque<String> records = new ArrayDeque<>();

    LogBook(EvictionLog options) {
        this.options = options;
    }

    void add(String line) {
        records.addLast(line);
        if (records.size() > options.recordLimit) {
            records.removeFirst();
        }
    }

    List<String> records() {
        return List.copyOf(records);
    }
}
