package dev.granule.metaspace;

import dev.granule.arena.GrowthPolicy;

/// How much an owner is expected to allocate. It chooses chunk sizes only: any kind can grow to any size.
public enum OwnerKind {
    /// Megabytes, like the JVM's boot loader.
    BOOT(GrowthPolicy.LARGE),

    /// Anything from a few blocks up, like an application's class loader.
    STANDARD(GrowthPolicy.STANDARD),

    /// A few small blocks, like the loader of one hidden class. It starts with 1 KiB in each part.
    MICRO(GrowthPolicy.MICRO);

    final GrowthPolicy policy;

    OwnerKind(GrowthPolicy policy) {
        this.policy = policy;
    }
}
