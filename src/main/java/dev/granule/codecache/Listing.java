package dev.granule.codecache;

import dev.granule.codeheap.report.ForeignRegion;
import dev.granule.codeheap.report.OpenHeap;
import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.codeheap.snapshot.UsedBlock;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/// Shows the boot and baseline regions to the analytics; the optimized region's heap does so itself.
///
/// Each semi-space is listed by itself. Together they would pass for one heap that is always half free.
final class Listing {
    private final Regions regions;
    private final CacheLock lock;
    private final List<OpenHeap> registrations = new ArrayList<>();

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
        registrations.forEach(OpenHeap::close);
        registrations.clear();
    }

    private void registerSemiSpace(String name, long start) {
        register(name, start, regions.baseline.capacityBytes, MachineCode.ALIGNMENT_BYTES, () -> methodsAt(start));
    }

    private void register(
            String name, long start, long capacityBytes, long segmentBytes, Supplier<List<UsedBlock>> blocks) {
        long wholeBytes = capacityBytes - capacityBytes % segmentBytes;
        registrations.add(OpenHeap.list(new ForeignRegion(regions.name + " " + name, start, wholeBytes, segmentBytes, () -> {
            try (var _ = lock.hold()) {
                return blocks.get();
            }
        })));
    }

    private List<UsedBlock> bootBlocks() {
        BootRegion boot = regions.boot;
        List<UsedBlock> blocks = new ArrayList<>();
        blocks.add(block(regions.memory.bootStart, boot.stubs.instructions.length, BlockLabel.Kind.STUB, "stubs"));
        for (CodeMethod method : boot.methods()) {
            blocks.add(block(method.entryAddress(), BootRegion.ENTRY_BYTES, BlockLabel.Kind.STUB, "entry of " + method));
        }
        for (BootRegion.Table table : boot.tables) {
            if (table.sizeBytes() > 0) {
                blocks.add(block(table.address(), table.sizeBytes(), BlockLabel.Kind.DATA, table.name()));
            }
        }
        return blocks;
    }

    private List<UsedBlock> methodsAt(long semiSpaceStart) {
        if (regions.baseline.start() != semiSpaceStart) {
            return List.of();
        }
        return regions.baseline.methods.stream()
                .map(code -> new UsedBlock(code.address, code.sizeBytes, code.label()))
                .toList();
    }

    private static UsedBlock block(long address, long sizeBytes, BlockLabel.Kind kind, String name) {
        return new UsedBlock(address, sizeBytes, BlockLabel.of(kind, name));
    }
}
