package dev.granule.monitoring;

import java.util.List;
import java.util.Map;

/// The elastic spaces of this JVM, under the name `dev.granule:type=Spaces`. Any thread may call it.
public interface SpacesMXBean {
    /// The figures of each space, ordered by name.
    List<Figures> getSpaces();

    /// The text of each space's [dev.granule.arena.SpaceReport].
    String report();

    /// One space at one moment. Immutable.
    ///
    /// @param name the space's name
    /// @param bytes its totals, `refusalCount` among them, and the lines of its waste table, by the names of their
    ///     methods in [dev.granule.arena.SpaceReport]; and of its heaps, `openHeapCount`, `heapBlockCount`,
    ///     `heapUsedBytes` and `heapCommittedBytes`
    /// @param openArenaCount the arenas not yet closed
    /// @param droppedArenas the names of those that became unreachable without being closed
    record Figures(String name, Map<String, Long> bytes, long openArenaCount, List<String> droppedArenas) {
        /// Copies the map and the list.
        public Figures {
            bytes = Map.copyOf(bytes);
            droppedArenas = List.copyOf(droppedArenas);
        }
    }
}
