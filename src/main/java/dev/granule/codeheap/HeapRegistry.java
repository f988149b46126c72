package dev.granule.codeheap;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/// Everything in this JVM that the analytics can show, oldest first. Thread-safe.
final class HeapRegistry {
    private static final Set<Source> SOURCES = new LinkedHashSet<>();

    /// A named range of blocks.
    interface Source {
        /// The blocks as they are now; empty if the source has been closed. Called with no lock held.
        Optional<HeapContents> contents();

        AutomaticReports reports();
    }

    private HeapRegistry() {}

    static synchronized void add(Source source) {
        SOURCES.add(source);
    }

    static synchronized void remove(Source source) {
        SOURCES.remove(source);
    }

    static synchronized List<Source> all() {
        return List.copyOf(SOURCES);
    }
}
