package dev.granule.jfr;

import java.util.concurrent.atomic.AtomicBoolean;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.FlightRecorderListener;

/// A periodic event's entries in the recorder's lists. It waits for someone else to start the recorder, since
/// registering the event would do much of that work in a program that never records. Thread-safe.
final class RecorderHook implements FlightRecorderListener {
    private final Class<? extends Event> eventClass;
    private final Runnable commitEvents;

    /// A listener that is added while the recorder starts may be told twice.
    private final AtomicBoolean registered = new AtomicBoolean();

    private volatile boolean removed;

    private RecorderHook(Class<? extends Event> eventClass, Runnable commitEvents) {
        this.eventClass = eventClass;
        this.commitEvents = commitEvents;
    }

    static RecorderHook install(Class<? extends Event> eventClass, Runnable commitEvents) {
        RecorderHook hook = new RecorderHook(eventClass, commitEvents);
        FlightRecorder.addListener(hook);
        return hook;
    }

    @Override
    public void recorderInitialized(FlightRecorder recorder) {
        if (registered.compareAndSet(false, true)) {
            FlightRecorder.addPeriodicEvent(eventClass, commitEvents);
            if (removed) {
                FlightRecorder.removePeriodicEvent(commitEvents);
            }
        }
    }

    void remove() {
        removed = true;
        FlightRecorder.removeListener(this);
        if (registered.get()) {
            FlightRecorder.removePeriodicEvent(commitEvents);
        }
    }
}
