package dev.granule.jmh.codeheap;

import java.util.Comparator;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;

/// A model of a heap that always takes the smallest hole, the lowest among equals, and otherwise raises its top.
final class ExactBestFit {
    private final TreeMap<Long, Hole> byStart = new TreeMap<>();
    private final TreeSet<Hole> bySize =
            new TreeSet<>(Comparator.comparingLong(Hole::sizeBytes).thenComparingLong(Hole::start));
    private long top;
    private long highWaterBytes;

    private record Hole(long start, long sizeBytes) {
        long end() {
            return start + sizeBytes;
        }
    }

    long highWaterBytes() {
        return highWaterBytes;
    }

    long allocate(long sizeBytes) {
        Hole hole = bySize.ceiling(new Hole(0, sizeBytes));
        if (hole == null) {
            top += sizeBytes;
            highWaterBytes = Math.max(highWaterBytes, top);
            return top - sizeBytes;
        }
        remove(hole);
        if (hole.sizeBytes > sizeBytes) {
            add(hole.start + sizeBytes, hole.end());
        }
        return hole.start;
    }

    void free(long start, long sizeBytes) {
        Map.Entry<Long, Hole> below = byStart.lowerEntry(start);
        Hole above = byStart.get(start + sizeBytes);
        long from = below != null && below.getValue().end() == start ? remove(below.getValue()).start : start;
        long to = above != null ? remove(above).end() : start + sizeBytes;
        if (to == top) {
            top = from;
        } else {
            add(from, to);
        }
    }

    private void add(long start, long end) {
        Hole hole = new Hole(start, end - start);
        byStart.put(start, hole);
        bySize.add(hole);
    }

    private Hole remove(Hole hole) {
        byStart.remove(hole.start);
        bySize.remove(hole);
        return hole;
    }
}
