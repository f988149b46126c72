package dev.granule.jfr;

import dev.granule.concurrent.IdleTask;
import java.time.Duration;
import jdk.jfr.Event;
import org.jspecify.annotations.Nullable;

/// One kind of periodic event, which the recorder knows of only while there is something to report. Thread-safe.
///
/// The recorder's lists are static, so an entry that stayed in them would keep Granule's class loader alive. Making an
/// entry loads the recorder's classes, which would slow down a program's start; unless the recorder is running already,
/// that is left to the background thread.
///
/// A subclass is not the event class itself, and mentions that class only in [#eventClass] and [#commitEvents].
public abstract class PeriodicEvent {
    /// Shorter than the recorder takes to start, so that a recording begun right after [#update] misses nothing.
    private static final Duration DELAY = Duration.ofMillis(100);

    /// A class of its own and not a lambda, whose first use takes tens of milliseconds.
    private final class Reconciler implements Runnable {
        @Override
        public void run() {
            try {
                reconcile();
            } catch (NoClassDefFoundError loaderClosed) {
                // The application was undeployed during the delay, and wants no events.
            }
        }
    }

    private final IdleTask background = new IdleTask(DELAY, new Reconciler());

    /// Written under this object's monitor.
    private volatile @Nullable RecorderHook hook;

    protected PeriodicEvent() {}

    /// Whether there is anything to report. It is asked from any thread, and must be quick.
    protected abstract boolean hasSources();

    /// Called only where the module `jdk.jfr` is present.
    protected abstract Class<? extends Event> eventClass();

    /// Commits one event for each source. The recorder calls this on a thread of its choice.
    protected abstract void commitEvents();

    /// Call this whenever the answer of [#hasSources] may have changed. It may wait for the recorder, which in turn
    /// may wait in [#commitEvents], so hold no allocator's lock.
    public final void update() {
        if (!Jfr.IS_PRESENT) {
            return;
        }
        if (hook == null && hasSources() && Jfr.seemsStarted()) {
            reconcile();
        } else if (hasSources() == (hook == null)) {
            background.request();
        }
    }

    /// Loops, because an [#update] that ran meanwhile may have seen the old `hook`, and found nothing to do.
    private synchronized void reconcile() {
        for (RecorderHook current = hook; hasSources() == (current == null); current = hook) {
            if (current == null) {
                hook = RecorderHook.install(eventClass(), this::commitEvents);
            } else {
                current.remove();
                hook = null;
            }
        }
    }
}
