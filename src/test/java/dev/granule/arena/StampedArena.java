package dev.granule.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.os.RawMemory;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.random.RandomGenerator;

/// Drives an arena at random beside a simple model: a sorted map of the live blocks, each filled with a stamp.
final class StampedArena {
    private final ElasticArena arena;
    private final RandomGenerator random;
    private final int maxSizeShift;
    private final int maxAlignmentShift;
    private final List<Block> live = new ArrayList<>();
    private final TreeMap<Long, Long> endsByAddress = new TreeMap<>();

    private record Block(MemorySegment segment, byte stamp) {}

    StampedArena(ElasticArena arena, RandomGenerator random, int maxSizeShift, int maxAlignmentShift) {
        this.arena = arena;
        this.random = random;
        this.maxSizeShift = maxSizeShift;
        this.maxAlignmentShift = maxAlignmentShift;
    }

    /// What the arena should report as used.
    long liveBytes() {
        return live.stream()
                .mapToLong(block -> Math.max(8, (block.segment.byteSize() + 7) / 8 * 8))
                .sum();
    }

    /// One operation. If the arena refuses it, the model is unchanged.
    void step() {
        int choice = live.isEmpty() ? 0 : random.nextInt(10);
        int index = random.nextInt(3) == 0 ? live.size() - 1 : random.nextInt(Math.max(1, live.size()));
        switch (choice) {
            case 0, 1, 2, 3 -> allocate();
            case 4 -> allocateRaw();
            case 5 -> reallocate(index);
            case 6 -> reallocateRaw(index);
            default -> arena.deallocate(forget(checked(index)).segment);
        }
    }

    void checkAndClose() {
        for (int index = 0; index < live.size(); index++) {
            checked(index);
        }
        arena.close();
    }

    private void allocate() {
        long alignment = nextAlignment();
        MemorySegment segment = arena.allocate(nextSize(), alignment);
        assertThat(RawMemory.isZero(segment.address(), segment.byteSize()))
                .as("zeroed")
                .isTrue();
        remember(segment, alignment);
    }

    private void allocateRaw() {
        long size = nextSize();
        long alignment = nextAlignment();
        remember(RawMemory.view(arena).asSlice(arena.allocateAddress(size, alignment), size), alignment);
    }

    private void reallocate(int index) {
        Block old = live.get(checked(index));
        long alignment = nextAlignment();
        MemorySegment segment = arena.reallocate(old.segment, nextSize(), alignment);
        long keptBytes = Math.min(old.segment.byteSize(), segment.byteSize());
        assertThat(isStamped(segment.asSlice(0, keptBytes), old.stamp))
                .as("content kept")
                .isTrue();
        assertThat(RawMemory.isZero(segment.address() + keptBytes, segment.byteSize() - keptBytes))
                .as("growth zeroed")
                .isTrue();
        forget(index);
        remember(segment, alignment);
    }

    private void reallocateRaw(int index) {
        Block old = live.get(checked(index));
        long size = nextSize();
        long alignment = nextAlignment();
        long address = arena.reallocateAddress(old.segment.address(), old.segment.byteSize(), size, alignment);
        MemorySegment segment = RawMemory.view(arena).asSlice(address, size);
        assertThat(isStamped(segment.asSlice(0, Math.min(size, old.segment.byteSize())), old.stamp))
                .as("content kept")
                .isTrue();
        forget(index);
        remember(segment, alignment);
    }

    private void remember(MemorySegment segment, long alignment) {
        long end = segment.address() + Math.max(1, segment.byteSize());
        Map.Entry<Long, Long> below = endsByAddress.lowerEntry(end);
        assertThat(below == null || below.getValue() <= segment.address())
                .as("no overlap")
                .isTrue();
        assertThat(segment.address() % alignment).isZero();
        byte stamp = (byte) random.nextInt(1, 256);
        endsByAddress.put(segment.address(), end);
        live.add(new Block(segment.fill(stamp), stamp));
    }

    private Block forget(int index) {
        Block block = live.remove(index);
        endsByAddress.remove(block.segment.address());
        return block;
    }

    private int checked(int index) {
        assertThat(isStamped(live.get(index).segment, live.get(index).stamp))
                .as("stamp intact")
                .isTrue();
        return index;
    }

    /// All bytes are equal if the segment equals itself shifted by one.
    private static boolean isStamped(MemorySegment segment, byte stamp) {
        long size = segment.byteSize();
        return size == 0
                || (segment.get(JAVA_BYTE, 0) == stamp
                        && MemorySegment.mismatch(segment, 0, size - 1, segment, 1, size) < 0);
    }

    private long nextSize() {
        return random.nextLong(1L << (random.nextInt(8) == 0 ? random.nextInt(maxSizeShift + 1) : 8));
    }

    private long nextAlignment() {
        return 1L << (random.nextInt(6) == 0 ? random.nextInt(maxAlignmentShift + 1) : 3 * random.nextInt(2));
    }
}
