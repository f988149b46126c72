package dev.granule.arena.pages;

import static dev.granule.arena.pages.SizeClasses.PAGE_BYTES;

import dev.granule.chunk.Chunk;
import dev.granule.commit.CommitMask;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// A span of root chunks that a heap holds until it closes, and which of its granules are *idle*: committed, though no
/// page in them is in use. Guarded by the page heap's lock.
final class HeldChunk {
    final Chunk chunk;
    final CommitMask idle;

    /// For [IdlePages]: whether it is in the queue, and whether it was used since it last came to the front.
    boolean isQueued;

    boolean wasUsed;

    private final long granuleBytes;

    /// The pages in use. Null where a granule is one page, since the neighbours of a page do not matter then.
    private final @Nullable CommitMask inUse;

    /// No granule above this is idle.
    private long idleBound;

    /// All that is committed in the chunk starts idle.
    HeldChunk(Chunk chunk, long granuleBytes) {
        this.chunk = chunk;
        this.granuleBytes = granuleBytes;
        this.idle = new CommitMask(chunk.address(), chunk.sizeBytes(), granuleBytes);
        this.inUse = granuleBytes == PAGE_BYTES ? null : new CommitMask(chunk.address(), chunk.sizeBytes(), PAGE_BYTES);
        this.idleBound = chunk.address();
        for (long from = chunk.nextCommitted(chunk.address(), chunk.end()); from < chunk.end(); ) {
            long to = chunk.nextUncommitted(from, chunk.end());
            var _ = markIdle(from, to);
            from = chunk.nextCommitted(to, chunk.end());
        }
    }

    /// Marks committed pages as in use, and returns the size of the granules that were idle.
    long beginUse(long from, long to) {
        if (inUse != null) {
            var _ = inUse.commit(from, to);
        }
        wasUsed = true;
        return idle.uncommit(from, to);
    }

    /// Undoes [#beginUse], and returns the size of the granules that have become idle.
    long endUse(long from, long to) {
        if (inUse == null) {
            return markIdle(from, to);
        }
        var _ = inUse.uncommit(from, to);
        long start = from & -granuleBytes;
        long end = BitUtil.align(to, granuleBytes);
        return markIdle(
                inUse.nextCommitted(start, from) < from ? start + granuleBytes : start,
                inUse.nextCommitted(to, end) < end ? end - granuleBytes : end);
    }

    long markIdle(long from, long to) {
        idleBound = Math.max(idleBound, to);
        return idle.commit(from, to);
    }

    /// The start of an idle run within `maxBytes` of the highest idle granule, of which there must be one. Runs are
    /// cut from the bottom, so the top has lain unused the longest.
    long findHighIdle(long maxBytes) {
        idleBound = idle.endOfCommitted(chunk.address(), idleBound);
        return idle.nextCommitted(Math.max(chunk.address(), (idleBound - maxBytes) & -granuleBytes), idleBound);
    }

    /// @param expected the granules that blocks and slabs need
    void verify(CommitMask expected) {
        idle.verify();
        verifyCommitted(expected, "in use");
        verifyCommitted(idle, "idle");
        for (long from = idle.nextCommitted(chunk.address(), chunk.end()); from < chunk.end(); ) {
            long to = idle.nextUncommitted(from, chunk.end());
            if (expected.committedBytes(from, to) > 0 || !isQueued || to > idleBound) {
                throw new IllegalStateException("%s: idle pages at 0x%x are in use or lost".formatted(chunk, from));
            }
            from = idle.nextCommitted(to, chunk.end());
        }
        if (expected.committedBytes() + idle.committedBytes() != chunk.committedBytes()) {
            throw new IllegalStateException("%s has %d bytes in use and %d idle, but %d committed"
                    .formatted(chunk, expected.committedBytes(), idle.committedBytes(), chunk.committedBytes()));
        }
    }

    private void verifyCommitted(CommitMask pages, String what) {
        for (long from = pages.nextCommitted(chunk.address(), chunk.end()); from < chunk.end(); ) {
            long to = pages.nextUncommitted(from, chunk.end());
            if (chunk.uncommittedBytes(from, to) > 0) {
                throw new IllegalStateException(
                        "%s: pages at 0x%x are %s, but not committed".formatted(chunk, from, what));
            }
            from = pages.nextCommitted(to, chunk.end());
        }
    }
}
