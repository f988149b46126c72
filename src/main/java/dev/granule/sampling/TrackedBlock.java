package dev.granule.sampling;

import dev.granule.sampling.hook.BlockLife;
import java.util.concurrent.atomic.AtomicBoolean;

/// Tells whether a sampled block is still allocated, without keeping it or its arena alive. Thread-safe.
///
/// The allocator keeps a small record until the block ends or this is closed, whichever comes first.
public final class TrackedBlock implements AutoCloseable {
    private final BlockLife life;
    private final AtomicBoolean closed = new AtomicBoolean();

    TrackedBlock(BlockLife life) {
        this.life = life;
        life.retain();
    }

    /// True until the block is freed or evicted, or its arena is closed or collected.
    ///
    /// @throws IllegalStateException if this is closed
    public boolean isLive() {
        if (closed.get()) {
            throw new IllegalStateException("the block is no longer tracked");
        }
        return life.isLive();
    }

    /// Stops following the block, and leaves the block as it is. Needless once it is dead; does nothing the second
    /// time.
    @Override
    public void close() {
        if (closed.compareAndSet(false, true)) {
            life.release();
        }
    }
}
