package dev.granule.codeheap;

import dev.granule.codeheap.block.BlockList;
import dev.granule.codeheap.block.Geometry;
import dev.granule.codeheap.block.HeapMemory;
import dev.granule.os.DualMapping;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/// What `embed.Embedding` offers to the rest of the library. It finds the two static methods by name.
final class EmbeddedHeaps {
    private EmbeddedHeaps() {}

    static CodeHeap heapOn(String name, DualMapping mapping, long offsetBytes, long sizeBytes, long segmentBytes) {
        long pageBytes = mapping.pageBytes();
        Objects.checkFromIndexSize(offsetBytes, sizeBytes, mapping.sizeBytes());
        HeapFactory factory = new HeapFactory();
        factory.segmentSize(segmentBytes);
        if ((offsetBytes | sizeBytes) % pageBytes != 0
                || sizeBytes < 2 * pageBytes
                || segmentBytes > pageBytes
                || sizeBytes / segmentBytes > Geometry.MAX_SEGMENTS) {
            throw new IllegalArgumentException("no heap fits %d bytes at offset %d, with segments of %d and pages of %d"
                    .formatted(sizeBytes, offsetBytes, segmentBytes, pageBytes));
        }
        HeapMemory memory = new HeapMemory.Executable(mapping).partAt(offsetBytes);
        HeapCore core = factory.create(name, memory, sizeBytes, pageBytes, new AtomicLong());
        HeapRegistry.add(core);
        return new CodeHeap(core);
    }

    /// Returns what undoes the registration.
    static Runnable register(
            String name, long baseAddress, long capacityBytes, long segmentBytes, Supplier<List<HeapBlock>> blocks) {
        if (segmentBytes <= 0 || capacityBytes < 0 || capacityBytes / segmentBytes > Geometry.MAX_SEGMENTS) {
            throw new IllegalArgumentException(
                    "cannot divide " + capacityBytes + " bytes into up to 2^30 segments of " + segmentBytes);
        }
        Region region = new Region(new HeapContents.Extent(name, baseAddress, capacityBytes, segmentBytes), blocks);
        HeapRegistry.add(region);
        return () -> {
            region.reports().atEnd();
            HeapRegistry.remove(region);
        };
    }

    /// Blocks that some other allocator manages.
    private static final class Region implements HeapRegistry.Source {
        private final HeapContents.Extent extent;
        private final Supplier<List<HeapBlock>> blocks;
        private final AutomaticReports reports = new AutomaticReports(this);

        Region(HeapContents.Extent extent, Supplier<List<HeapBlock>> blocks) {
            this.extent = extent;
            this.blocks = blocks;
        }

        @Override
        public AutomaticReports reports() {
            return reports;
        }

        @Override
        public Optional<HeapContents> contents() {
            List<HeapBlock> sorted = blocks.get().stream()
                    .sorted(Comparator.comparingLong(HeapBlock::address))
                    .toList();
            BlockList list = new BlockList();
            sorted.forEach(block -> append(list, block));
            BlockInfo[] infos = sorted.stream().map(HeapBlock::info).toArray(BlockInfo[]::new);
            long newestId = sorted.stream()
                    .mapToLong(block -> block.info().compilationId())
                    .max()
                    .orElse(0);
            return Optional.of(new HeapContents(extent, HeapContents.UNKNOWN, newestId, list, infos));
        }

        private void append(BlockList list, HeapBlock block) {
            long offsetBytes = block.address() - extent.baseAddress();
            long start = Math.floorDiv(offsetBytes, extent.segmentBytes());
            if (start < list.top()
                    || block.sizeBytes() <= 0
                    || block.sizeBytes() > extent.capacityBytes() - offsetBytes) {
                throw new IllegalStateException(
                        block + " is empty, shares a segment with another, or lies outside " + extent);
            }
            long end = Math.ceilDiv(offsetBytes + block.sizeBytes(), extent.segmentBytes());
            list.add((int) start, (int) (end - start));
        }
    }
}
