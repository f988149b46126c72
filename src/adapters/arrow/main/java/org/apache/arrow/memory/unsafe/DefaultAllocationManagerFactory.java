package org.apache.arrow.memory.unsafe;

import dev.granule.arena.ElasticSpace;
import dev.granule.arrow.GranuleArrow;
import org.apache.arrow.memory.AllocationManager;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.ReferenceManager;
import org.jspecify.annotations.Nullable;

/// Makes this jar one of Arrow's memory modules, so that `new RootAllocator()` draws on a space called `arrow`.
///
/// Arrow has no service interface for this. It looks for a class of this name in three packages of its own, and makes
/// no allocator at all unless it finds one, even if it is given a factory. Of the two that are open to other jars, this
/// package is searched first, so the outcome beside `arrow-memory-netty` does not depend on the order of the class
/// path.
///
/// It is public only for Arrow, and is **no part of Granule's API**: it will change or move when Arrow's lookup does.
/// Programs use [GranuleArrow]. Thread-safe. Its space has no limit and is never closed, and a request that the system
/// refuses throws Arrow's `OutOfMemoryException`.
public final class DefaultAllocationManagerFactory implements AllocationManager.Factory {
    /// Arrow reads this field by its name. Thread-safe.
    public static final AllocationManager.Factory FACTORY = new DefaultAllocationManagerFactory();

    /// Made on first use, so that a program that brings its own heap gets no second space. Never closed.
    private volatile AllocationManager.@Nullable Factory blocks;

    private DefaultAllocationManagerFactory() {}

    @Override
    public AllocationManager create(BufferAllocator allocator, long sizeBytes) {
        AllocationManager.Factory existing = blocks;
        return (existing != null ? existing : open()).create(allocator, sizeBytes);
    }

    @Override
    public ArrowBuf empty() {
        return new ArrowBuf(ReferenceManager.NO_OP, null, 0, 0);
    }

    private synchronized AllocationManager.Factory open() {
        AllocationManager.Factory factory = blocks;
        if (factory == null) {
            factory = GranuleArrow.newFactory(
                    ElasticSpace.builder().name("arrow").build().newHeap());
            blocks = factory;
        }
        return factory;
    }
}
