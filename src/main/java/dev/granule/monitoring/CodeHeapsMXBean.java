package dev.granule.monitoring;

import java.util.List;
import java.util.Map;

/// The figures and the analytics of every code heap in a JVM, as `dev.granule:type=CodeHeaps`. Thread-safe.
///
/// All clients share one snapshot, which stays in that JVM from `aggregate` until `discard` or `all`.
public interface CodeHeapsMXBean {
    /// The figures of each open heap, oldest first. Reading them takes no snapshot. Granule's bean overrides the
    /// default, which has no heaps.
    default List<Heap> getHeaps() {
        return List.of();
    }

    /// Runs a function of [dev.granule.codeheap.CodeHeapAnalytics], and returns what it prints. An answer is cut
    /// off after 32 Mi characters, with a last line that says so.
    ///
    /// @param function a name such as `all`, `aggregate` or `FreeSpace`, in any letter case
    /// @param granularityBytes what one character of a map stands for; only `aggregate` and `all` use it
    /// @throws IllegalArgumentException for an unknown function or a negative granularity
    String analytics(String function, long granularityBytes);

    /// A self-contained HTML page of the heaps as they are now. It leaves the shared snapshot alone.
    String html();

    /// One heap at one moment. Immutable.
    ///
    /// @param name the heap's name
    /// @param bytes its sizes, by the names of their methods in [dev.granule.codeheap.CodeHeapStats]
    /// @param counts its counts, named in the same way
    record Heap(String name, Map<String, Long> bytes, Map<String, Long> counts) {
        /// Copies the maps.
        public Heap {
            bytes = Map.copyOf(bytes);
            counts = Map.copyOf(counts);
        }
    }
}
