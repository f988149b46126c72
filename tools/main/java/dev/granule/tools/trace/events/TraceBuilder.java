package dev.granule.tools.trace.events;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.agrona.collections.Int2IntHashMap;
import org.agrona.collections.Long2LongHashMap;
import org.jspecify.annotations.Nullable;

/// Turns what a reader finds into [Event]s, and counts. A block is known by a key, usually its address. Not
/// thread-safe.
public final class TraceBuilder implements AutoCloseable {
    /// For a block whose trace does not say: a word, as its contents need.
    public static final long DEFAULT_ALIGNMENT_BYTES = Long.BYTES;

    public static final long MAX_BLOCK_BYTES = 1L << 40;

    private static final int NONE = -1;

    private final EventSink sink;
    private final LiveBlocks live = new LiveBlocks();

    /// The thread that opened each open arena.
    private final Int2IntHashMap openArenas = new Int2IntHashMap(NONE);

    /// The number in the events of each thread that the trace names.
    private final Long2LongHashMap threads = new Long2LongHashMap(NONE);

    private final Set<String> warnings = new LinkedHashSet<>();
    private final Map<Skipped, Long> skipped = new EnumMap<>(Skipped.class);
    private final long[] sizeCounts = new long[Long.SIZE];
    private TraceStats.@Nullable Committed hotSpot;
    private String command = "";
    private int thread;
    private int arenaCount;
    private long arenas;
    private long allocations;
    private long allocatedBytes;
    private long operations;
    private long liveBytes;
    private long peakLiveBytes;
    private long events;
    private long peakEvent;

    public TraceBuilder(EventSink sink) {
        this.sink = sink;
        openArena(Event.NO_ARENA);
    }

    public boolean isLive(long key) {
        return live.find(key) != LiveBlocks.NONE;
    }

    /// Opens `arena` if it is not open.
    public void allocate(long key, int arena, long sizeBytes, long alignmentBytes) {
        requireSize(sizeBytes);
        if (Long.bitCount(alignmentBytes) != 1 || Long.compareUnsigned(alignmentBytes, MAX_BLOCK_BYTES) > 0) {
            throw MalformedException.expected(
                    "an alignment that is a power of two up to 1 TiB", Long.toUnsignedString(alignmentBytes));
        }
        if (!openArenas.containsKey(arena)) {
            arenas++;
            openArena(arena);
        }
        place(Event.ALLOCATE, live.add(key, arena, sizeBytes, alignmentBytes));
    }

    /// As C's `malloc`: the address 0 is a failure.
    public void malloc(long address, long sizeBytes, long alignmentBytes) {
        if (address == 0) {
            skip(Skipped.FAILED);
        } else {
            allocate(address, Event.NO_ARENA, sizeBytes, alignmentBytes);
        }
    }

    /// As C's `realloc`, with the address that it returned. An unknown block is simply allocated.
    public void realloc(long oldAddress, long address, long sizeBytes) {
        if (address != 0 && isLive(oldAddress)) {
            reallocate(oldAddress, address, sizeBytes);
            return;
        }
        if (oldAddress != 0 && (address != 0 || sizeBytes == 0)) {
            free(oldAddress);
        }
        if (address != 0 || sizeBytes != 0) {
            malloc(address, sizeBytes, DEFAULT_ALIGNMENT_BYTES);
        }
    }

    /// Resizes a live block, which keeps its arena and alignment.
    public void reallocate(long oldKey, long key, long sizeBytes) {
        requireSize(sizeBytes);
        int block = live.find(oldKey);
        liveBytes -= live.sizeBytes(block);
        live.rekey(block, key);
        live.resize(block, sizeBytes);
        place(Event.REALLOCATE, block);
    }

    public void free(long key) {
        int block = live.find(key);
        if (block == LiveBlocks.NONE) {
            skip(key == 0 ? Skipped.NULL_FREE : Skipped.UNKNOWN_FREE);
        } else {
            operations++;
            release(Event.FREE, block);
        }
    }

    /// Frees the blocks of an arena one by one, and leaves it open.
    public void freeAll(int arena) {
        for (int block = live.first(arena); block != LiveBlocks.NONE; block = live.first(arena)) {
            operations++;
            release(Event.FREE, block);
        }
    }

    /// Frees all blocks of an arena. One that never allocated is not open, and is ignored.
    public void closeArena(int arena) {
        if (openArenas.remove(arena) == NONE) {
            return;
        }
        operations++;
        long members = 0;
        for (int block = live.first(arena); block != LiveBlocks.NONE; block = live.next(block)) {
            members++;
        }
        emit(Event.head(Event.CLOSE, thread, members, 1), Event.tail(arena, 0));
        for (; members > 0; members--) {
            release(Event.MEMBER, live.first(arena));
        }
    }

    public void skip(Skipped what) {
        skipped.merge(what, 1L, Long::sum);
    }

    /// The calls that follow were made by the thread with this key.
    public void onThread(long key) {
        thread = (int) threads.computeIfAbsent(key, (long _) -> threads.size() % Event.MAX_THREADS);
    }

    /// The calls that follow name no thread, and are given to the first.
    public void onFirstThread() {
        thread = 0;
    }

    /// Says why the figures may mislead, and what to do. A repeated warning is kept once.
    public void warn(String warning) {
        warnings.add(warning);
    }

    /// The command line that was recorded.
    public void command(String line) {
        command = line.strip();
    }

    public void hotSpot(TraceStats.Committed committed) {
        hotSpot = committed;
    }

    /// Ends the events with those that free what is left, so that a replay can be repeated.
    public Trace finish(String name, TraceStats.Format format) {
        String skippedText = skipped.entrySet().stream()
                .map(entry -> entry.getKey().describe(entry.getValue()))
                .collect(Collectors.joining(", "));
        TraceStats stats = new TraceStats(
                name,
                format,
                allocations,
                allocatedBytes,
                peakLiveBytes,
                liveBytes,
                operations,
                arenas,
                Math.max(1, threads.size()),
                Arrays.stream(sizeCounts).boxed().toList(),
                command,
                skippedText,
                List.copyOf(warnings),
                hotSpot);
        int threadCount = Math.clamp(threads.size(), 1, Event.MAX_THREADS);
        Trace.Shape shape = new Trace.Shape(live.blockCount(), arenaCount, threadCount, events, peakEvent, operations);
        for (int arena : new TreeSet<>(openArenas.keySet())) {
            thread = openArenas.get(arena);
            closeArena(arena);
        }
        return new Trace(stats, shape);
    }

    @Override
    public void close() {
        live.close();
    }

    private void openArena(int arena) {
        openArenas.put(arena, thread);
        arenaCount = Math.max(arenaCount, arena + 1);
        emit(Event.head(Event.OPEN, thread, 0, 1), Event.tail(arena, 0));
    }

    private void place(int operation, int block) {
        long sizeBytes = live.sizeBytes(block);
        // Allocators disagree on what zero bytes mean, so the replay asks for one.
        long replayedBytes = Math.max(1, sizeBytes);
        long head = Event.head(operation, thread, replayedBytes, live.alignmentBytes(block));
        emit(head, Event.tail(live.arena(block), block));
        operations++;
        allocations++;
        allocatedBytes += sizeBytes;
        sizeCounts[Long.SIZE - Long.numberOfLeadingZeros(replayedBytes - 1)]++;
        liveBytes += sizeBytes;
        if (liveBytes > peakLiveBytes) {
            peakLiveBytes = liveBytes;
            peakEvent = events;
        }
    }

    private void release(int operation, int block) {
        liveBytes -= live.sizeBytes(block);
        boolean asAllocated = !live.wasResized(block) && live.alignmentBytes(block) <= DEFAULT_ALIGNMENT_BYTES;
        long head = Event.head(operation, thread, asAllocated ? Event.AS_ALLOCATED : 0, 1);
        emit(head, Event.tail(live.arena(block), block));
        live.remove(block);
    }

    private void emit(long head, long tail) {
        sink.add(head, tail);
        events++;
    }

    private void requireSize(long sizeBytes) {
        if (Long.compareUnsigned(sizeBytes, MAX_BLOCK_BYTES) > 0) {
            throw MalformedException.expected("a block of at most 1 TiB", Long.toUnsignedString(sizeBytes));
        }
        if (allocatedBytes > Long.MAX_VALUE - sizeBytes) {
            throw new MalformedException("the sizes add up to more than 2^63 bytes");
        }
    }
}
