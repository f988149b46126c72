package dev.granule.arena;

import dev.granule.chunk.Chunk;
import dev.granule.os.RawMemory;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.agrona.BitUtil;
import org.agrona.collections.Long2ObjectHashMap;

/// The blocks of one arena whose size or alignment is above 4 MiB. Each has a span of root chunks to itself.
///
/// Freeing a block uncommits its span at once. The addresses stay with the arena until it closes, because a stale
/// segment can still write there; for the same reason, what was uncommitted is wiped again before anyone reuses it.
/// `usedBytes` and `committedBytes` are sums over all spans. Not thread-safe.
final class LargeBlocks {
    /// Spans come in this many sizes to each doubling, so that blocks can grow in place and spare spans fit again.
    private static final int SIZES_PER_DOUBLING = 4;

    private final ChunkSupply supply;
    private final Long2ObjectHashMap<Chunk> spansByAddress = new Long2ObjectHashMap<>();
    private final List<Chunk> spares = new ArrayList<>();
    private long usedBytes;
    private long committedBytes;

    LargeBlocks(ChunkSupply supply) {
        this.supply = supply;
    }

    long usedBytes() {
        return usedBytes;
    }

    long committedBytes() {
        return committedBytes;
    }

    /// Whether this is exactly one of the live blocks.
    boolean holds(long address, long blockBytes) {
        Chunk span = spansByAddress.get(address);
        return span != null && span.usedEnd() - address == blockBytes;
    }

    long allocate(long blockBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        Chunk span = spares.stream()
                .filter(spare -> spare.sizeBytes() >= blockBytes && spare.address() % alignmentBytes == 0)
                .min(Comparator.comparingLong(Chunk::sizeBytes))
                .map(spare -> revive(spare, blockBytes))
                .orElseGet(() -> takeNew(blockBytes, alignmentBytes, zeroed, frugal));
        spansByAddress.put(span.address(), span);
        setSize(span, blockBytes);
        return span.address();
    }

    void deallocate(long address) {
        Chunk span = spansByAddress.remove(address);
        setSize(span, 0);
        trim(span, address);
        spares.add(span);
    }

    /// Resizes a live block within its span; false if the span is too short.
    boolean resize(long address, long blockBytes, boolean zeroed) {
        Chunk span = spansByAddress.get(address);
        long newEnd = address + blockBytes;
        if (newEnd > span.end()) {
            return false;
        }
        if (newEnd < span.usedEnd()) {
            trim(span, newEnd);
        } else {
            commit(span, newEnd);
            if (zeroed) {
                zeroIfDirty(span, span.usedEnd(), newEnd);
            }
        }
        setSize(span, blockBytes);
        return true;
    }

    void releaseAll() {
        List<Chunk> spans = allSpans().toList();
        for (Chunk span : spans) {
            if (span.dirtyEnd() > span.committedEnd()) {
                trim(span, span.committedEnd());
            }
        }
        supply.manager().release(spans);
    }

    void verify() {
        long countedUsed =
                allSpans().mapToLong(span -> span.usedEnd() - span.address()).sum();
        long countedCommitted = allSpans().mapToLong(Chunk::committedBytes).sum();
        if (countedUsed != usedBytes || countedCommitted != committedBytes) {
            throw new IllegalStateException("large blocks use %d bytes of %d committed, recorded %d of %d"
                    .formatted(countedUsed, countedCommitted, usedBytes, committedBytes));
        }
    }

    private Stream<Chunk> allSpans() {
        return Stream.concat(spansByAddress.values().stream(), spares.stream());
    }

    private Chunk revive(Chunk spare, long blockBytes) {
        trim(spare, spare.address());
        commit(spare, spare.address() + blockBytes);
        spares.remove(spare);
        return spare;
    }

    private Chunk takeNew(long blockBytes, long alignmentBytes, boolean zeroed, boolean frugal) {
        long capacityBytes =
                frugal ? blockBytes : BitUtil.align(blockBytes, Long.highestOneBit(blockBytes) / SIZES_PER_DOUBLING);
        Chunk span = supply.takeSpan(capacityBytes, blockBytes, alignmentBytes);
        committedBytes += span.committedBytes();
        if (zeroed) {
            zeroIfDirty(span, span.address(), span.address() + blockBytes);
        }
        return span;
    }

    private static void zeroIfDirty(Chunk span, long from, long to) {
        if (from < span.dirtyEnd()) {
            RawMemory.zeroWhereDirty(from, Math.min(to, span.dirtyEnd()) - from);
        }
    }

    private void setSize(Chunk span, long blockBytes) {
        usedBytes += span.address() + blockBytes - span.usedEnd();
        span.setUsedEnd(span.address() + blockBytes);
    }

    private void commit(Chunk span, long newEnd) {
        long bytesBefore = span.committedBytes();
        supply.manager().commit(span, newEnd);
        committedBytes += span.committedBytes() - bytesBefore;
    }

    private void trim(Chunk span, long from) {
        long bytesBefore = span.committedBytes();
        supply.manager().trim(span, from);
        committedBytes += span.committedBytes() - bytesBefore;
    }
}
