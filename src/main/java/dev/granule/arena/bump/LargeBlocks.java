package dev.granule.arena.bump;

import dev.granule.chunk.Chunk;
import dev.granule.chunk.ChunkManager;
import dev.granule.commit.Refusal;
import dev.granule.os.SystemCallException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// The blocks of one arena whose size or alignment is above 4 MiB. Each has a span of root chunks to itself.
///
/// The span of a freed block stays with the arena until it closes, because a stale segment can still write there. Its
/// pages go back at once, until the arena has shown that it reuses such spans; from then on they are left to the
/// trimmer. `usedBytes` and `committedBytes` are sums over all spans. Not thread-safe.
final class LargeBlocks {
    /// Spans come in this many sizes to each doubling, so that blocks can grow in place and freed spans fit again.
    private static final int SIZES_PER_DOUBLING = 4;

    private final ChunkManager manager;
    private final Map<Long, Chunk> liveSpans = new HashMap<>();
    private final List<Chunk> freedSpans = new ArrayList<>();
    private boolean reusesSpans;
    private long usedBytes;
    private long committedBytes;

    LargeBlocks(ChunkManager manager) {
        this.manager = manager;
    }

    long usedBytes() {
        return usedBytes;
    }

    long committedBytes() {
        return committedBytes;
    }

    /// The span of exactly this live block, if it is one.
    @Nullable
    Chunk spanOf(long address, long blockBytes) {
        Chunk span = liveSpans.get(address);
        return span != null && span.usedEnd() - address == blockBytes ? span : null;
    }

    long allocate(long blockBytes, long alignmentBytes, boolean zeroed) {
        Chunk span = findFreed(blockBytes, alignmentBytes);
        if (span != null) {
            growTo(span, span.address() + blockBytes, zeroed);
            freedSpans.remove(span);
            reusesSpans = manager.retainsOnDemand();
        } else {
            span = takeNew(blockBytes, alignmentBytes, zeroed);
        }
        liveSpans.put(span.address(), span);
        return span.address();
    }

    void deallocate(Chunk span) {
        liveSpans.remove(span.address());
        freedSpans.add(span);
        shrinkTo(span, span.address());
    }

    /// Resizes a live block within its span; false if the span is too short.
    boolean resize(Chunk span, long blockBytes, boolean zeroed) {
        long newEnd = span.address() + blockBytes;
        if (newEnd < span.usedEnd()) {
            shrinkTo(span, newEnd);
        } else if (newEnd > span.usedEnd() && newEnd <= span.end()) {
            growTo(span, newEnd, zeroed);
        }
        return newEnd <= span.end();
    }

    /// Uncommits all that holds no block, and returns its size.
    long trim() {
        long bytesBefore = committedBytes;
        for (Chunk span : allSpans()) {
            committedBytes -= manager.trim(span, span.usedEnd());
        }
        return bytesBefore - committedBytes;
    }

    void releaseAll() {
        manager.release(allSpans());
    }

    void verify() {
        long countedUsed = allSpans().stream()
                .mapToLong(span -> span.usedEnd() - span.address())
                .sum();
        long countedCommitted =
                allSpans().stream().mapToLong(Chunk::committedBytes).sum();
        if (countedUsed != usedBytes || countedCommitted != committedBytes) {
            throw new IllegalStateException("large blocks use %d bytes of %d committed, recorded %d of %d"
                    .formatted(countedUsed, countedCommitted, usedBytes, committedBytes));
        }
    }

    private List<Chunk> allSpans() {
        List<Chunk> spans = new ArrayList<>(liveSpans.values());
        spans.addAll(freedSpans);
        return spans;
    }

    private @Nullable Chunk findFreed(long blockBytes, long alignmentBytes) {
        Chunk best = null;
        for (Chunk span : freedSpans) {
            boolean fits = span.sizeBytes() >= blockBytes && span.address() % alignmentBytes == 0;
            if (fits && (best == null || span.sizeBytes() <= best.sizeBytes())) {
                best = span;
            }
        }
        return best;
    }

    private Chunk takeNew(long blockBytes, long alignmentBytes, boolean zeroed) {
        Chunk span;
        try {
            long capacityBytes = BitUtil.align(blockBytes, Long.highestOneBit(blockBytes) / SIZES_PER_DOUBLING);
            span = manager.takeSpan(capacityBytes, blockBytes, alignmentBytes);
        } catch (Refusal addressesAreShort) {
            span = manager.takeSpan(blockBytes, blockBytes, alignmentBytes);
        }
        committedBytes += span.committedBytes();
        try {
            growTo(span, span.address() + blockBytes, zeroed);
            return span;
        } catch (Refusal refusal) {
            committedBytes -= span.committedBytes();
            manager.release(List.of(span));
            throw refusal;
        }
    }

    private void growTo(Chunk span, long newEnd, boolean zeroed) {
        long bytesBefore = span.committedBytes();
        if (zeroed) {
            manager.commitZeroed(span, span.usedEnd(), newEnd);
        } else {
            manager.commit(span, span.usedEnd(), newEnd);
        }
        committedBytes += span.committedBytes() - bytesBefore;
        setUsedEnd(span, newEnd);
    }

    private void shrinkTo(Chunk span, long newEnd) {
        setUsedEnd(span, newEnd);
        try {
            committedBytes -= reusesSpans ? 0 : manager.trim(span, newEnd);
        } catch (SystemCallException refused) {
            // Freeing cannot fail. The pages stay committed, and the trimmer meets the refusal again.
        }
    }

    private void setUsedEnd(Chunk span, long newEnd) {
        usedBytes += newEnd - span.usedEnd();
        span.setUsedEnd(newEnd);
    }
}
