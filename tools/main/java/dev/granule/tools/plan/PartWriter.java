package dev.granule.tools.plan;

import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.EventWriter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/// Writes the events of one thread, and leaves out the waits and stage marks that would say nothing new.
final class PartWriter implements Closeable {
    private final Path file;
    private final int thread;
    private final EventWriter out;
    private final List<Long> stopEvents = new ArrayList<>();

    /// By thread, how many of its events this one has waited for.
    private final long[] awaitedEvents = new long[Event.MAX_THREADS];

    private long events;
    private long stage;

    PartWriter(Path file, int thread) throws IOException {
        this.file = file;
        this.thread = thread;
        this.out = new EventWriter(file);
    }

    /// How many events have been written.
    long events() {
        return events;
    }

    void add(long head, long tail) {
        out.add(head, tail);
        events++;
    }

    void waitFor(int otherThread, long otherEvents) {
        if (otherThread != thread && otherEvents > awaitedEvents[otherThread]) {
            awaitedEvents[otherThread] = otherEvents;
            add(Event.head(Event.WAIT, otherThread, otherEvents, 1), 0);
        }
    }

    void enter(long newStage) {
        if (newStage > stage) {
            stage = newStage;
            add(Event.head(Event.STAGE, thread, stage, 1), 0);
        }
    }

    void stop() {
        stopEvents.add(events);
    }

    Plan.Part part() {
        return new Plan.Part(file.toString(), stopEvents);
    }

    @Override
    public void close() throws IOException {
        out.close();
    }
}
