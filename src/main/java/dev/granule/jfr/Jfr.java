package dev.granule.jfr;

import jdk.jfr.FlightRecorder;

/// Tells whether an event class may be touched. Loading one fails without the module `jdk.jfr`, and with it sets up
/// much of the recorder. Thread-safe.
public final class Jfr {
    static final boolean IS_PRESENT = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

    private Jfr() {}

    /// Whether someone has started the recorder, so that a recording may be running.
    public static boolean isStarted() {
        return IS_PRESENT && FlightRecorder.isInitialized();
    }

    /// Like [#isStarted], but loads none of the recorder's classes: it looks for the recorder's threads. A wrong
    /// answer must therefore do no harm.
    static boolean seemsStarted() {
        ThreadGroup root = Thread.currentThread().getThreadGroup();
        while (root != null && root.getParent() != null) {
            root = root.getParent();
        }
        if (root == null) {
            return false;
        }
        Thread[] threads = new Thread[root.activeCount() + 1];
        for (int i = root.enumerate(threads) - 1; i >= 0; i--) {
            if (threads[i].getName().startsWith("JFR ")) {
                return true;
            }
        }
        return false;
    }
}
