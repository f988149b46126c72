package dev.granule.tools.plan;

import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.Trace;

/// Marks the start of each block and arena that a second thread goes on to use. A program knows that in advance, and
/// chooses a confined or a shared arena by it.
final class SharedUse {
    private SharedUse() {}

    static void mark(EventFile events, Trace.Shape shape) {
        long[] allocatedAt = new long[shape.blockCount()];
        long[] openedAt = new long[shape.arenaCount()];
        for (long event = 0; event < events.count(); event++) {
            int arena = Event.arena(events.tail(event));
            int block = Event.block(events.tail(event));
            switch (Event.operation(events.head(event))) {
                case Event.OPEN -> openedAt[arena] = event;
                case Event.ALLOCATE -> allocatedAt[block] = event;
                case Event.CLOSE -> {}
                default -> markIfCrossing(events, allocatedAt[block], event, Event.ALLOCATE_SHARED);
            }
            markIfCrossing(events, openedAt[arena], event, Event.OPEN_SHARED);
        }
    }

    private static void markIfCrossing(EventFile events, long start, long use, int sharedOperation) {
        if (Event.thread(events.head(start)) != Event.thread(events.head(use))) {
            events.setOperation(start, sharedOperation);
        }
    }
}
