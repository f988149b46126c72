package dev.granule.arena;

import dev.granule.os.LinuxMemory;
import dev.granule.testkit.FaultySystemCalls;
import dev.granule.testkit.Kernel;

/// Gives each test a builder whose spaces' mappings are known, so that the kernel can be asked about them.
abstract class WithKernel {
    static final long KIB = 1 << 10;
    static final long MIB = 1 << 20;

    final FaultySystemCalls calls = new FaultySystemCalls();
    final ElasticSpace.Builder builder = ElasticSpace.builder().memory(new LinuxMemory(calls));

    /// The lock keeps the purger from unmapping a range before it is looked at.
    long residentBytes() {
        synchronized (calls) {
            return calls.mappedRanges().entrySet().stream()
                    .mapToLong(range -> Kernel.residentBytes(range.getKey(), range.getValue() - range.getKey()))
                    .sum();
        }
    }

    /// Those of the spaces alone: the JVM's own come and go.
    long mappingCount() {
        return Kernel.mappings().stream()
                .filter(mapping -> calls.mappedRanges().entrySet().stream()
                        .anyMatch(range -> range.getKey() < mapping.end() && mapping.start() < range.getValue()))
                .count();
    }

    /// Opens an arena, allocates blocks, writes to all of each, and closes.
    static void request(ElasticSpace space, long blockBytes, long totalBytes) {
        try (ElasticArena arena = space.newConfinedArena()) {
            for (long done = 0; done < totalBytes; done += blockBytes) {
                arena.allocate(blockBytes).fill((byte) 1);
            }
        }
    }
}
