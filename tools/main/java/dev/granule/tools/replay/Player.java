package dev.granule.tools.replay;

import dev.granule.os.RawMemory;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.trace.events.Event;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/// Plays one thread's share of a trace on an allocator. Each block is stamped, and checked before it is freed or
/// resized. Only that thread may call it while the trace is being played.
public final class Player {
    /// The smallest page of any supported system.
    private static final long PAGE_BYTES = 4096;

    /// Many calls of a short loop get it compiled as a method, which makes better code than replacing it on the
    /// stack.
    private static final int EVENTS_PER_CALL = 1000;

    private static final String NO_BULK_FREE =
            "no bulk free in the interface measured, so each block of a closing arena was freed";
    private static final String NO_REALLOCATION = "no reallocation, so blocks were allocated, copied and freed";

    private final Allocator allocator;
    private final boolean thorough;
    private final boolean touching;
    private final List<Long> stopEvents;
    private final long eventsAddress;
    private final long eventCount;
    private final long tableAddress;

    /// Added to a block's number, so that no two copies of a trace have a stamp in common.
    private final int firstStamp;

    /// Null if the trace has no other thread.
    private final @Nullable Pacer pacer;

    private final Set<String> standIns = new TreeSet<>();
    private long nextEvent;
    private long liveBytes;

    Player(Allocator allocator, LoadedPlan workload, int copy, int part, Checking checking, @Nullable Pacer pacer) {
        this.allocator = allocator;
        this.thorough = checking == Checking.EVERY_BYTE;
        this.touching = checking != Checking.NONE;
        this.stopEvents = workload.plan().parts().get(part).stopEvents();
        this.eventsAddress = workload.events().get(part).address();
        this.eventCount = workload.events().get(part).byteSize() / Event.BYTES;
        this.tableAddress = workload.tables().get(copy).address();
        this.firstStamp = copy * workload.plan().blockCount();
        this.pacer = pacer;
    }

    /// Plays on to one of the plan's stops.
    public void playTo(int stop) {
        playUntil(stopEvents.get(stop));
    }

    /// Plays on to the end of the trace, and reports the nanoseconds of each operation. Waiting is not part of any.
    public void timeEach(LongConsumer latencies) {
        long end = stopEvents.getLast();
        while (nextEvent < end) {
            nextEvent = time(nextEvent, Math.min(nextEvent + EVENTS_PER_CALL, end), latencies);
        }
        pause();
    }

    /// Frees what the trace has left.
    void finish() {
        playUntil(eventCount);
    }

    /// Only while no thread of the trace is playing.
    void rewind() {
        nextEvent = 0;
        if (pacer != null) {
            pacer.reset();
        }
    }

    /// What this thread has allocated, less what it has freed. It is counted only while every byte is checked.
    long liveBytes() {
        return liveBytes;
    }

    /// What was done in place of missing operations.
    Set<String> standIns() {
        return standIns;
    }

    private void playUntil(long end) {
        while (nextEvent < end) {
            nextEvent = play(nextEvent, Math.min(nextEvent + EVENTS_PER_CALL, end));
        }
        pause();
    }

    private void pause() {
        if (pacer != null) {
            pacer.pause();
        }
    }

    /// Plays the events from `from` up to `to`, or past it to the end of a close. Returns the next event.
    private long play(long from, long to) {
        long event = from;
        while (event < to) {
            event = publish(step(event));
        }
        return event;
    }

    private long time(long from, long to, LongConsumer latencies) {
        long event = from;
        while (event < to) {
            long start = System.nanoTime();
            long next = step(event);
            long nanos = System.nanoTime() - start;
            if (Event.counts(head(event))) {
                latencies.accept(nanos);
            }
            event = publish(next);
        }
        return event;
    }

    private long publish(long events) {
        if (pacer != null) {
            pacer.played(events);
        }
        return events;
    }

    /// Plays one event, and returns the next.
    private long step(long event) {
        long head = head(event);
        long tail = tail(event);
        switch (Event.operation(head)) {
            case Event.ALLOCATE -> allocate(head, tail);
            case Event.ALLOCATE_SHARED -> allocateShared(head, tail);
            case Event.FREE -> {
                retire(Event.block(tail));
                free(head, tail);
            }
            case Event.REALLOCATE -> reallocate(head, tail);
            case Event.OPEN -> allocator.openArena(Event.arena(tail));
            case Event.OPEN_SHARED -> allocator.openSharedArena(Event.arena(tail));
            case Event.WAIT -> Objects.requireNonNull(pacer).awaitEvents(Event.thread(head), Event.size(head));
            case Event.STAGE -> Objects.requireNonNull(pacer).enterStage(Event.size(head));
            default -> {
                return close(Event.arena(tail), event + 1, event + 1 + Event.size(head));
            }
        }
        return event + 1;
    }

    private void allocate(long head, long tail) {
        int block = Event.block(tail);
        long address = allocator.allocate(Event.arena(tail), block, Event.size(head), Event.alignmentBytes(head));
        keep(head, block, address, 0);
    }

    private void allocateShared(long head, long tail) {
        int block = Event.block(tail);
        long address = allocator.allocateShared(Event.arena(tail), block, Event.size(head), Event.alignmentBytes(head));
        keep(head, block, address, 0);
    }

    private void free(long head, long tail) {
        int block = Event.block(tail);
        if (Event.size(head) == Event.AS_ALLOCATED) {
            allocator.freeSized(Event.arena(tail), block, address(block), sizeBytes(block));
        } else {
            allocator.free(Event.arena(tail), block, address(block), sizeBytes(block));
        }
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
                free(head(member), tail(member));
            }
            if (arena != Event.NO_ARENA) {
                note(NO_BULK_FREE);
            }
        }
        return end;
    }

    private void keep(long head, int block, long address, long stampedBytes) {
        long sizeBytes = Event.size(head);
        RawMemory.putLong(tableAddress + block * LoadedPlan.ROW_BYTES, requireSuccess(address, head));
        RawMemory.putLong(tableAddress + block * LoadedPlan.ROW_BYTES + LoadedPlan.SIZE_OFFSET, sizeBytes);
        if (thorough) {
            Stamps.requireAligned(address, Event.alignmentBytes(head));
            Stamps.fill(firstStamp + block, address, stampedBytes, sizeBytes);
            liveBytes += sizeBytes;
        } else if (touching) {
            touchPages(Stamps.at(firstStamp + block, 0), address, stampedBytes, sizeBytes);
        }
    }

    private static void touchPages(byte stamp, long address, long stampedBytes, long sizeBytes) {
        RawMemory.putByte(address, stamp);
        long page = ((address + stampedBytes) | (PAGE_BYTES - 1)) + 1;
        for (; page < address + sizeBytes; page += PAGE_BYTES) {
            RawMemory.putByte(page, stamp);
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
            Stamps.check(firstStamp + block, address, sizeBytes);
        } else if (touching && RawMemory.getByte(address) != Stamps.at(firstStamp + block, 0)) {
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
        return RawMemory.getLong(tableAddress + block * LoadedPlan.ROW_BYTES);
    }

    private long sizeBytes(int block) {
        return RawMemory.getLong(tableAddress + block * LoadedPlan.ROW_BYTES + LoadedPlan.SIZE_OFFSET);
    }
}
