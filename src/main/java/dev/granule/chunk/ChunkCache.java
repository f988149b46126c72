package dev.granule.chunk;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// Small chunks of closed arenas, kept for the next arena of the same thread. Thread-safe.
///
/// It spares short-lived arenas the manager's lock, and gives a thread memory that is still in its processor's cache.
/// To the manager these chunks are in use. Each stripe holds at most `stripeLimitBytes`. Taking and offering never
/// wait: a thread that finds its stripe busy goes to the manager instead.
public final class ChunkCache {
    public static final long SMALLEST_BYTES = 4 << 10;
    public static final long LARGEST_BYTES = 64 << 10;

    /// One lock word for every 128 bytes, so that no two share a cache line.
    private static final int LOCK_STRIDE = 32;

    private final AtomicIntegerArray locks = new AtomicIntegerArray((Stripes.COUNT + 1) * LOCK_STRIDE);
    private final List<Stripe> stripes =
            Stream.generate(Stripe::new).limit(Stripes.COUNT).toList();
    private final long stripeLimitBytes;

    /// A stack for each level, linked through `Chunk.older`.
    private static final class Stripe {
        /// Longer than the levels need: the unused ends keep stripes on cache lines of their own.
        final @Nullable Chunk[] newest = new Chunk[LOCK_STRIDE];

        long heldBytes;
    }

    public ChunkCache(long stripeLimitBytes) {
        this.stripeLimitBytes = stripeLimitBytes;
    }

    public static boolean keeps(long chunkBytes) {
        return chunkBytes >= SMALLEST_BYTES && chunkBytes <= LARGEST_BYTES;
    }

    /// An empty chunk of exactly this size, if the thread's stripe has one.
    public @Nullable Chunk take(long chunkBytes) {
        int index = Stripes.ofCurrentThread();
        if (!keeps(chunkBytes) || !tryLock(index)) {
            return null;
        }
        try {
            return pop(stripes.get(index), ChunkLevel.of(chunkBytes));
        } finally {
            unlock(index);
        }
    }

    /// Keeps what fits of these empty chunks, and returns the rest.
    public List<Chunk> offer(List<Chunk> chunks) {
        int index = Stripes.ofCurrentThread();
        if (!tryLock(index)) {
            return chunks;
        }
        try {
            List<Chunk> rest = new ArrayList<>();
            for (Chunk chunk : chunks) {
                if (!push(stripes.get(index), chunk)) {
                    rest.add(chunk);
                }
            }
            return rest;
        } finally {
            unlock(index);
        }
    }

    /// Empties every stripe.
    public List<Chunk> drain() {
        List<Chunk> drained = new ArrayList<>();
        for (int index = 0; index < Stripes.COUNT; index++) {
            lock(index);
            try {
                drain(stripes.get(index), drained);
            } finally {
                unlock(index);
            }
        }
        return drained;
    }

    /// Counts the committed memory of the chunks held.
    ///
    /// @throws IllegalStateException if a stripe's chunks disagree with its counter
    public long countCommittedBytes() {
        long committedBytes = 0;
        for (int index = 0; index < Stripes.COUNT; index++) {
            lock(index);
            try {
                committedBytes += countCommittedBytes(stripes.get(index));
            } finally {
                unlock(index);
            }
        }
        return committedBytes;
    }

    private static void drain(Stripe stripe, List<Chunk> drained) {
        for (int level = 0; level < ChunkLevel.COUNT; level++) {
            for (Chunk chunk = pop(stripe, level); chunk != null; chunk = pop(stripe, level)) {
                drained.add(chunk);
            }
        }
    }

    private static long countCommittedBytes(Stripe stripe) {
        long heldBytes = 0;
        long committedBytes = 0;
        for (Chunk newest : stripe.newest) {
            for (Chunk chunk = newest; chunk != null; chunk = chunk.older) {
                heldBytes += chunk.sizeBytes;
                committedBytes += chunk.committedBytes;
            }
        }
        if (heldBytes != stripe.heldBytes) {
            throw new IllegalStateException("cached bytes: counted " + heldBytes + ", recorded " + stripe.heldBytes);
        }
        return committedBytes;
    }

    private boolean push(Stripe stripe, Chunk chunk) {
        if (!keeps(chunk.sizeBytes) || stripe.heldBytes + chunk.sizeBytes > stripeLimitBytes) {
            return false;
        }
        int level = ChunkLevel.of(chunk.sizeBytes);
        chunk.older = stripe.newest[level];
        stripe.newest[level] = chunk;
        stripe.heldBytes += chunk.sizeBytes;
        return true;
    }

    private static @Nullable Chunk pop(Stripe stripe, int level) {
        Chunk chunk = stripe.newest[level];
        if (chunk != null) {
            stripe.newest[level] = chunk.older;
            stripe.heldBytes -= chunk.sizeBytes;
            chunk.older = null;
        }
        return chunk;
    }

    private boolean tryLock(int index) {
        return locks.compareAndSet((index + 1) * LOCK_STRIDE, 0, 1);
    }

    @SuppressWarnings("ThreadPriorityCheck") // The holder never blocks, so it needs only a turn on a processor.
    private void lock(int index) {
        while (!tryLock(index)) {
            Thread.yield();
        }
    }

    private void unlock(int index) {
        locks.setRelease((index + 1) * LOCK_STRIDE, 0);
    }
}
