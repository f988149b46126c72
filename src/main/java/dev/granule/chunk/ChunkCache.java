package dev.granule.chunk;

import dev.granule.concurrent.Stripes;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.IntConsumer;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/// Small chunks of closed arenas, kept for the next arena of the same thread. Thread-safe.
///
/// It spares short-lived arenas the manager's lock, and gives a thread memory that is still in its processor's cache.
/// To the manager these chunks are in use. Each stripe holds at most `stripeLimitBytes`. Taking and offering never
/// wait: a thread that finds its stripe busy goes to the manager instead.
public final class ChunkCache {
    public static final long SMALLEST_BYTES = 4 << 10;
    public static final long LARGEST_BYTES = 64 << 10;

    /// The elements that each stripe has in the two arrays. Most are padding: no two stripes may share a cache
    /// line.
    private static final int STRIDE = 64;

    private static final int HELD_BYTES_SLOT = 1;

    /// For each stripe: its lock, then the size of its chunks.
    private final AtomicIntegerArray words = new AtomicIntegerArray((Stripes.COUNT + 1) * STRIDE);

    /// For each stripe and level: the top of a stack that is linked through `Chunk.older`.
    private final @Nullable Chunk[] newest = new Chunk[(Stripes.COUNT + 1) * STRIDE];

    private final long stripeLimitBytes;

    public ChunkCache(long stripeLimitBytes) {
        this.stripeLimitBytes = stripeLimitBytes;
    }

    public static boolean keeps(long chunkBytes) {
        return chunkBytes >= SMALLEST_BYTES && chunkBytes <= LARGEST_BYTES;
    }

    /// An empty chunk of exactly this size, if the thread's stripe has one.
    public @Nullable Chunk take(long chunkBytes) {
        int stripe = firstSlotOf(Stripes.ofCurrentThread());
        if (!keeps(chunkBytes) || !tryLock(stripe)) {
            return null;
        }
        try {
            return pop(stripe, ChunkLevel.of(chunkBytes));
        } finally {
            unlock(stripe);
        }
    }

    /// Keeps what fits of these empty chunks, and returns the rest.
    public List<Chunk> offer(List<Chunk> chunks) {
        int stripe = firstSlotOf(Stripes.ofCurrentThread());
        if (!tryLock(stripe)) {
            return chunks;
        }
        try {
            List<Chunk> rest = new ArrayList<>();
            for (Chunk chunk : chunks) {
                if (!push(stripe, chunk)) {
                    rest.add(chunk);
                }
            }
            return rest;
        } finally {
            unlock(stripe);
        }
    }

    /// Empties every stripe.
    public List<Chunk> drain() {
        List<Chunk> drained = new ArrayList<>();
        forEachStripe(stripe -> {
            for (int level = 0; level < ChunkLevel.COUNT; level++) {
                for (Chunk chunk = pop(stripe, level); chunk != null; chunk = pop(stripe, level)) {
                    drained.add(chunk);
                }
            }
        });
        return drained;
    }

    public long committedBytes() {
        LongSummaryStatistics committed = new LongSummaryStatistics();
        forEachStripe(stripe -> committed.accept(sum(stripe, Chunk::committedBytes)));
        return committed.getSum();
    }

    /// Recounts each stripe.
    public void verify() {
        forEachStripe(stripe -> {
            long countedBytes = sum(stripe, Chunk::sizeBytes);
            if (countedBytes != heldBytes(stripe) || countedBytes > stripeLimitBytes) {
                throw new IllegalStateException("cached bytes: counted %d, recorded %d, limit %d"
                        .formatted(countedBytes, heldBytes(stripe), stripeLimitBytes));
            }
        });
    }

    private long sum(int stripe, ToLongFunction<Chunk> figure) {
        long total = 0;
        for (int level = 0; level < ChunkLevel.COUNT; level++) {
            for (Chunk chunk = newest[stripe + level]; chunk != null; chunk = chunk.older) {
                total += figure.applyAsLong(chunk);
            }
        }
        return total;
    }

    private boolean push(int stripe, Chunk chunk) {
        if (!keeps(chunk.sizeBytes) || heldBytes(stripe) + chunk.sizeBytes > stripeLimitBytes) {
            return false;
        }
        int slot = stripe + ChunkLevel.of(chunk.sizeBytes);
        chunk.older = newest[slot];
        newest[slot] = chunk;
        words.setPlain(stripe + HELD_BYTES_SLOT, heldBytes(stripe) + (int) chunk.sizeBytes);
        return true;
    }

    private @Nullable Chunk pop(int stripe, int level) {
        Chunk chunk = newest[stripe + level];
        if (chunk != null) {
            newest[stripe + level] = chunk.older;
            chunk.older = null;
            words.setPlain(stripe + HELD_BYTES_SLOT, heldBytes(stripe) - (int) chunk.sizeBytes);
        }
        return chunk;
    }

    private int heldBytes(int stripe) {
        return words.getPlain(stripe + HELD_BYTES_SLOT);
    }

    @SuppressWarnings("ThreadPriorityCheck") // A lock's holder never blocks, so it needs only a turn on a processor.
    private void forEachStripe(IntConsumer lockedAction) {
        for (int index = 0; index < Stripes.COUNT; index++) {
            int stripe = firstSlotOf(index);
            while (!tryLock(stripe)) {
                Thread.yield();
            }
            try {
                lockedAction.accept(stripe);
            } finally {
                unlock(stripe);
            }
        }
    }

    private boolean tryLock(int stripe) {
        return words.compareAndSet(stripe, 0, 1);
    }

    private void unlock(int stripe) {
        words.setRelease(stripe, 0);
    }

    private static int firstSlotOf(int stripeIndex) {
        return (stripeIndex + 1) * STRIDE;
    }
}
