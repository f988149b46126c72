package dev.granule.tools.plan;

import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.Trace;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.agrona.collections.Int2ObjectHashMap;

/// Deals events out to their threads. A thread waits for another only where the trace demands it:
///
/// - before it resizes or frees a block, for the block's last event;
/// - before it uses an arena, for the opening;
/// - before it closes an arena, for every other thread's last use of it.
///
/// With those waits alone, a thread that only allocates would run ahead without bound. So the trace is also cut into
/// short *stages*, and a replay limits how many lie between the fastest thread and the slowest.
///
/// Every wait is for something earlier in the trace, so there can be no deadlock.
final class Dealer implements Closeable {
    private static final int STAGE_ALLOCATIONS = 1024;
    private static final long MIN_STAGE_BYTES = 64 << 10;

    /// What is known of an open arena: by thread, the count of events up to its last use there.
    @SuppressWarnings("ArrayRecordComponent") // It is a table that changes, and is never compared.
    private record OpenArena(int opener, long openedEvents, long[] usedEvents) {}

    private final List<PartWriter> parts = new ArrayList<>();
    private final Renumbering blocks;
    private final Renumbering arenas;
    private final Int2ObjectHashMap<OpenArena> sharedArenas = new Int2ObjectHashMap<>();

    // By the trace's number for a block: the thread of its last event, and that thread's count of events then.
    private final byte[] lastThread;
    private final long[] lastEvents;

    /// A thread that is the most stages ahead has about doubled the live bytes.
    private final long stageBytes;

    private long stage;
    private long bytesInStage;
    private int allocationsInStage;

    Dealer(Path file, Trace trace) throws IOException {
        Trace.Shape shape = trace.shape();
        blocks = new Renumbering(shape.blockCount(), shape.threadCount(), 0);
        arenas = new Renumbering(shape.arenaCount(), shape.threadCount(), Event.NO_ARENA + 1);
        lastThread = new byte[shape.blockCount()];
        lastEvents = new long[shape.blockCount()];
        stageBytes = Math.max(MIN_STAGE_BYTES, trace.stats().peakLiveBytes() / Plan.MAX_LEAD_STAGES);
        for (int thread = 0; thread < shape.threadCount(); thread++) {
            parts.add(new PartWriter(Path.of(file + "." + thread), thread));
        }
    }

    Plan deal(EventFile events, Plan oneThread) {
        long event = 0;
        for (long stop : oneThread.parts().getFirst().stopEvents()) {
            for (; event < stop; event++) {
                deal(events.head(event), events.tail(event));
            }
            // A thread must say that it has left the stage before it stops, or the others would wait for it.
            nextStage(1);
            for (PartWriter part : parts) {
                part.enter(stage);
                part.stop();
            }
        }
        for (; event < events.count(); event++) {
            deal(events.head(event), events.tail(event));
        }
        return new Plan(
                parts.stream().map(PartWriter::part).toList(),
                blocks.count(),
                arenas.count(),
                oneThread.stopOperations(),
                oneThread.peakStop());
    }

    @Override
    public void close() throws IOException {
        for (PartWriter part : parts) {
            part.close();
        }
    }

    private void deal(long head, long tail) {
        int thread = Event.thread(head);
        int arena = Event.arena(tail);
        int block = Event.block(tail);
        int operation = Event.operation(head);
        if (operation == Event.ALLOCATE || operation == Event.ALLOCATE_SHARED || operation == Event.REALLOCATE) {
            makeRoomInStage(Event.size(head));
        }
        parts.get(thread).enter(stage);
        switch (operation) {
            case Event.OPEN, Event.OPEN_SHARED -> open(head, arena);
            case Event.CLOSE -> close(head, arena);
            case Event.MEMBER -> {
                // The close before it has done the waiting, and nothing may come between them.
                parts.get(thread).add(head, Event.tail(arenas.of(arena), blocks.of(block)));
                blocks.release(block, thread, stage);
            }
            case Event.ALLOCATE, Event.ALLOCATE_SHARED -> {
                blocks.take(block, thread, stage);
                use(head, arena, block);
            }
            case Event.REALLOCATE -> {
                parts.get(thread).waitFor(lastThread[block], lastEvents[block]);
                use(head, arena, block);
            }
            default -> {
                parts.get(thread).waitFor(lastThread[block], lastEvents[block]);
                use(head, arena, block);
                blocks.release(block, thread, stage);
            }
        }
    }

    private void open(long head, int arena) {
        int thread = Event.thread(head);
        arenas.take(arena, thread, stage);
        parts.get(thread).add(head, Event.tail(arenas.of(arena), 0));
        if (Event.operation(head) == Event.OPEN_SHARED) {
            long[] usedEvents = new long[parts.size()];
            usedEvents[thread] = parts.get(thread).events();
            sharedArenas.put(arena, new OpenArena(thread, usedEvents[thread], usedEvents));
        }
    }

    private void use(long head, int arena, int block) {
        int thread = Event.thread(head);
        PartWriter part = parts.get(thread);
        OpenArena shared = sharedArenas.get(arena);
        if (shared != null) {
            part.waitFor(shared.opener, shared.openedEvents);
        }
        part.add(head, Event.tail(arenas.of(arena), blocks.of(block)));
        if (shared != null) {
            shared.usedEvents[thread] = part.events();
        }
        lastThread[block] = (byte) thread;
        lastEvents[block] = part.events();
    }

    private void close(long head, int arena) {
        int thread = Event.thread(head);
        OpenArena shared = sharedArenas.remove(arena);
        for (int other = 0; shared != null && other < parts.size(); other++) {
            parts.get(thread).waitFor(other, shared.usedEvents[other]);
        }
        parts.get(thread).add(head, Event.tail(arenas.of(arena), 0));
        arenas.release(arena, thread, stage);
    }

    /// A large block starts a stage, so that it comes after the frees before it.
    private void makeRoomInStage(long sizeBytes) {
        if (allocationsInStage == STAGE_ALLOCATIONS || bytesInStage + sizeBytes > stageBytes) {
            nextStage(Math.clamp(bytesInStage / stageBytes, 1, Plan.MAX_LEAD_STAGES));
        }
        allocationsInStage++;
        bytesInStage += sizeBytes;
    }

    private void nextStage(int stages) {
        stage += stages;
        bytesInStage = 0;
        allocationsInStage = 0;
    }
}
