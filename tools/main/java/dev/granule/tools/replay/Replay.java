package dev.granule.tools.replay;

import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.trace.Event;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/// Plays events on one allocator. Each block is stamped, and checked before it is freed or resized. Not thread-safe.
///
/// A *thorough* replay fills and checks every byte. A quick one, for timing, writes a byte to each page and checks the
/// first.
final class Replay {
    /// The smallest page of any supported system.
    private static final long PAGE_BYTES = 4096;

    // A row of the block table: | address:8 | size:8 |
    private static final long ROW_BYTES = 16;
    private static final long SIZE = 8;

    private static final String NO_BULK_FREE =
            "no bulk free in the interface measured, so each block of a closing arena was freed";
    private static final String NO_REALLOCATION = "no reallocation, so blocks were allocated, copied and freed";

    private final Allocator allocator;
    private final boolean thorough;
    private final long eventsAddress;
    private final long eventCount;
    private final long tableAddress;
    private final Set<String> standIns = new TreeSet<>();
    private long liveBytes;

    Replay(Allocator allocator, Workload workload, boolean thorough) {
        this.allocator = allocator;
        this.thorough = thorough;
        this.eventsAddress = workload.events().address();
        this.eventCount = workload.events().byteSize() / Event.BYTES;
        this.tableAddress = workload.table().address();
    }

    static long tableBytes(int blockCount) {
        return blockCount * ROW_BYTES;
    }

    /// Plays the events from `from` up to `to`, or past it to the end of a close. Returns the next event.
    long play(long from, long to) {
        long event = from;
        while (event < to) {
            event = step(event);
        }
        return event;
    }

    /// Frees what the trace has left.
    void finish(long from) {
        play(from, eventCount);
    }

    /// Plays one event, and returns the next.
    long step(long event) {
        long head = head(event);
        long tail = tail(event);
        switch (Event.operation(head)) {
            case Event.ALLOCATE -> allocate(head, tail);
            case Event.FREE -> free(tail);
            case Event.REALLOCATE -> reallocate(head, tail);
            case Event.OPEN -> allocator.openArena(Event.arena(tail));
            default -> {
                return close(Event.arena(tail), event + 1, event + 1 + Event.size(head));
            }
        }
        return event + 1;
    }

    /// Whether the event is one that the trace counts as an operation.
    boolean isOperation(long event) {
        return Event.operation(head(event)) != Event.OPEN;
    }

    /// Exact only in a thorough replay.
    long liveBytes() {
        return liveBytes;
    }

    /// What was done in place of missing operations.
    List<String> notes() {
        return Stream.concat(Stream.of(allocator.note()), standIns.stream())
                .filter(note -> !note.isEmpty())
                .toList();
    }

    private void allocate(long head, long tail) {
        int block = Event.block(tail);
        keep(
                head,
                block,
                allocator.allocate(Event.arena(tail), block, Event.size(head), Event.alignmentBytes(head)),
                0);
    }

    private void free(long tail) {
        int block = Event.block(tail);
        retire(block);
        allocator.free(Event.arena(tail), block, address(block), sizeBytes(block));
    }

    private void reallocate(long head, long tail) {
        int arena = Event.arena(tail);
        int block = Event.block(tail);
        long keptBytes = Math.min(sizeBytes(block), Event.size(head));
        long moved;
        retire(block);
        if (allocator.canReallocate()) {
            moved = allocator.reallocate(
                    arena, block, address(block), sizeBytes(block), Event.size(head), Event.alignmentBytes(head));
        } else {
            moved = requireSuccess(
                    allocator.allocate(arena, block, Event.size(head), Event.alignmentBytes(head)), head);
            RawMemory.copy(address(block), moved, keptBytes);
            allocator.free(arena, block, address(block), sizeBytes(block));
            note(NO_REALLOCATION);
        }
        check(block, requireSuccess(moved, head), keptBytes);
        keep(head, block, moved, keptBytes);
    }

    private long close(int arena, long firstMember, long end) {
        for (long member = firstMember; thorough && member < end; member++) {
            retire(Event.block(tail(member)));
        }
        if (!allocator.closeArena(arena)) {
            for (long member = firstMember; member < end; member++) {
                int block = Event.block(tail(member));
                allocator.free(arena, block, address(block), sizeBytes(block));
            }
            if (arena != Event.NO_ARENA) {
                note(NO_BULK_FREE);
            }
        }
        return end;
    }

    private void keep(long head, int block, long address, long stampedBytes) {
        long sizeBytes = Event.size(head);
        RawMemory.putLong(tableAddress + block * ROW_BYTES, requireSuccess(address, head));
        RawMemory.putLong(tableAddress + block * ROW_BYTES + SIZE, sizeBytes);
        if (thorough) {
            Stamps.requireAligned(address, Event.alignmentBytes(head));
            Stamps.fill(block, address, stampedBytes, sizeBytes);
            liveBytes += sizeBytes;
            return;
        }
        RawMemory.putByte(address, Stamps.at(block, 0));
        long page = ((address + stampedBytes) | (PAGE_BYTES - 1)) + 1;
        for (; page < address + sizeBytes; page += PAGE_BYTES) {
            RawMemory.putByte(page, Stamps.at(block, 0));
        }
    }

    private void retire(int block) {
        check(block, address(block), sizeBytes(block));
        if (thorough) {
            liveBytes -= sizeBytes(block);
        }
    }

    private void check(int block, long address, long sizeBytes) {
        if (thorough) {
            Stamps.check(block, address, sizeBytes);
        } else if (RawMemory.getByte(address) != Stamps.at(block, 0)) {
            throw Stamps.overwritten(address, 0);
        }
    }

    private void note(String standIn) {
        if (thorough) {
            standIns.add(standIn);
        }
    }

    private static long requireSuccess(long address, long head) {
        if (address == 0) {
            throw new IllegalStateException("it could not allocate " + Event.size(head) + " bytes");
        }
        return address;
    }

    private long head(long event) {
        return RawMemory.getLong(eventsAddress + event * Event.BYTES);
    }

    private long tail(long event) {
        return RawMemory.getLong(eventsAddress + event * Event.BYTES + Long.BYTES);
    }

    private long address(int block) {
        return RawMemory.getLong(tableAddress + block * ROW_BYTES);
    }

    private long sizeBytes(int block) {
        return RawMemory.getLong(tableAddress + block * ROW_BYTES + SIZE);
    }
}
