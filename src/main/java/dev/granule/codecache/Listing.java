package dev.granule.codecache;

import dev.granule.codeheap.BlockInfo;
import dev.granule.codeheap.BlockKind;
import dev.granule.codeheap.HeapBlock;
import dev.granule.codeheap.embed.Embedding;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/// Shows the boot and baseline regions to the analytics; the optimized region's heap does so itself.
///
/// Each semi-space is listed by itself. Together they would pass for one heap that is always half free.
final class Listing {
    private final Regions regions;
    private final CacheLock lock;
    private final List<Embedding.Registration> registrations = new ArrayList<>();

    Listing(Regions regions, CacheLock lock) {
        this.regions = regions;
        this.lock = lock;
        CodeMemory memory = regions.memory;
        register("boot", memory.bootStart, memory.bootBytes, Long.BYTES, this::bootBlocks);
        registerSemiSpace("baseline A", memory.semiSpaceStart);
        registerSemiSpace("baseline B", memory.semiSpaceStart + memory.semiSpaceBytes);
    }

    /// May print the reports, so call it without the lock. For one thread at a time.
    void close() {
        registrations.forEach(Embedding.Registration::close);
        registrations.clear();
    }

    private void registerSemiSpace(String name, long start) {
        register(name, start, regions.baseline.capacityBytes, MachineCode.ALIGNMENT_BYTES, () -> methodsAt(start));
    }

    private void register(
            String name, long start, long capacityBytes, long segmentBytes, Supplier<List<HeapBlock>> blocks) {
        long wholeBytes = capacityBytes - capacityBytes % segmentBytes;
        registrations.add(Embedding.register(regions.name + " " + name, start, wholeBytes, segmentBytes, () -> {
            try (var _ = lock.hold()) {
                return blocks.get();
            }
        }));
    }

    private List<HeapBlock> bootBlocks() {
        BootRegion boot = regions.boot;
        List<HeapBlock> blocks = new ArrayList<>();
        blocks.add(block(regions.memory.bootStart, boot.stubs.instructions.length, BlockKind.STUB, "stubs"));
        for (CodeMethod method : boot.methods()) {
            blocks.add(block(method.entryAddress(), BootRegion.ENTRY_BYTES, BlockKind.STUB, "entry of " + method));
        }
        for (BootRegion.Table table : boot.tables) {
            if (table.sizeBytes() > 0) {
                blocks.add(block(table.address(), table.sizeBytes(), BlockKind.DATA, table.name()));
            }
        }
        return blocks;
    }

    private List<HeapBlock> methodsAt(long semiSpaceStart) {
        if (regions.baseline.start() != semiSpaceStart) {
            return List.of();
        }
        return regions.baseline.methods.stream()
                .map(code -> new HeapBlock(code.address, code.sizeBytes, code.label()))
                .toList();
    }

    private static HeapBlock block(long address, long sizeBytes, BlockKind kind, String name) {
        return new HeapBlock(address, sizeBytes, BlockInfo.of(kind, name));
    }
}
