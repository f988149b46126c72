package dev.granule.tools.measure;

import java.io.Serializable;
import java.util.List;
import java.util.Map;

/// What an allocator held during one replay. Resident bytes and mappings are negative where the system does not tell.
///
/// @param timeline readings through the replay; the last comes after idling
/// @param javaHeapBytes what the allocator kept on the Java heap at the peak of live bytes
/// @param endJavaHeapBytes the same, after idling
/// @param idleCpuNanos the processor time of the whole JVM while it idled
/// @param figures the allocator's own
/// @param notes what was done in place of missing operations
public record Footprint(
        List<Point> timeline,
        long javaHeapBytes,
        long endJavaHeapBytes,
        long idleCpuNanos,
        Map<String, Long> figures,
        List<String> notes)
        implements Serializable {
    /// One reading, after this many operations.
    public record Point(long operations, long liveBytes, long residentBytes, long mappings) implements Serializable {}

    public long peakResidentBytes() {
        return timeline.stream().mapToLong(Point::residentBytes).max().orElseThrow();
    }

    public long endResidentBytes() {
        return timeline.getLast().residentBytes();
    }

    public long peakMappings() {
        return timeline.stream().mapToLong(Point::mappings).max().orElseThrow();
    }
}
