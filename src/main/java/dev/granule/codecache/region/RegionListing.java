package dev.granule.codecache.region;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.method.MethodBody;
import dev.granule.codecache.x86.CallEncoding;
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
public final class RegionListing {
    private final Regions regions;
    private final List<OpenHeap> registrations = new ArrayList<>();

    public RegionListing(Regions regions) {
        this.regions = regions;
        CodeMemory memory = regions.memory;
        register("boot", memory.bootStart, memory.bootBytes, Long.BYTES, this::bootBlocks);
        registerSemiSpace("baseline A", memory.semiSpaceStart);
        registerSemiSpace("baseline B", memory.semiSpaceStart + memory.semiSpaceBytes);
    }

    /// May print the reports, so call it without the lock. For one thread at a time.
    public void close() {
        registrations.forEach(OpenHeap::close);
        registrations.clear();
    }

    private void registerSemiSpace(String name, long start) {
        register(name, start, regions.baseline.capacityBytes, MethodBody.ALIGNMENT_BYTES, () -> methodsAt(start));
    }

    private void register(
            String name, long start, long capacityBytes, long segmentBytes, Supplier<List<UsedBlock>> blocks) {
        long wholeBytes = capacityBytes - capacityBytes % segmentBytes;
        String fullName = regions.settings.name() + " " + name;
        registrations.add(OpenHeap.list(new ForeignRegion(fullName, start, wholeBytes, segmentBytes, () -> {
            try (var _ = regions.lock()) {
                return blocks.get();
            }
        })));
    }

    private List<UsedBlock> bootBlocks() {
        BootRegion boot = regions.boot;
        List<UsedBlock> blocks = new ArrayList<>();
        blocks.add(block(regions.memory.bootStart, boot.stubBytes, BlockLabel.Kind.STUB, "stubs"));
        for (CachedMethod method : boot.methods()) {
            blocks.add(
                    block(method.entryAddress, CallEncoding.ENTRY_BYTES, BlockLabel.Kind.STUB, "entry of " + method));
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
        return regions.baseline.codes.stream().map(this::block).toList();
    }

    private UsedBlock block(InstalledCode code) {
        BlockLabel.State state = regions.isCurrent(code) ? BlockLabel.State.ACTIVE : BlockLabel.State.INACTIVE;
        BlockLabel label =
                new BlockLabel(BlockLabel.Kind.TIER1_METHOD, code.name, "baseline", code.compilationId, state);
        return new UsedBlock(code.address, code.sizeBytes, label);
    }

    private static UsedBlock block(long address, long sizeBytes, BlockLabel.Kind kind, String name) {
        return new UsedBlock(address, sizeBytes, BlockLabel.of(kind, name));
    }
}
