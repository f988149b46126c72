package dev.granule.codeheap.report;

import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.Granularity;
import dev.granule.codeheap.snapshot.HeapContents;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

/// Prints one heap's `all` report to standard error when `-Dgranule.codeheap.report` asks for it. Thread-safe; call
/// it without the heap's lock.
///
/// The property lists occasions: `full` is the first request that the heap refuses, and `exit` is its `close()` or the
/// JVM's exit, whichever comes first.
final class AutomaticReports {
    private static final String PROPERTY = "granule.codeheap.report";
    private static final String FULL = "full";
    private static final String EXIT = "exit";
    private static final Set<String> OCCASIONS = readOccasions();

    /// Keeps the reports of different heaps from mixing.
    private static final Object PRINTING = new Object();

    private final HeapSource source;
    private final AtomicBoolean fullIsDue = new AtomicBoolean(OCCASIONS.contains(FULL));
    private final AtomicBoolean endIsDue = new AtomicBoolean(OCCASIONS.contains(EXIT));

    AutomaticReports(HeapSource source) {
        this.source = source;
    }

    /// Runs `reportAll` when the JVM exits, if the property asks for that.
    static void atExit(Runnable reportAll) {
        if (OCCASIONS.contains(EXIT)) {
            try {
                Runtime.getRuntime().addShutdownHook(new Thread(reportAll, "granule-codeheap-report"));
            } catch (IllegalStateException alreadyExiting) {
                // A heap that is first used by another shutdown hook still reports when it is closed.
            }
        }
    }

    void whenFull() {
        print(fullIsDue, "a code heap is full");
    }

    void atEnd() {
        print(endIsDue, "a code heap is at its end");
    }

    private void print(AtomicBoolean due, String occasion) {
        if (!due.getAndSet(false)) {
            return;
        }
        try {
            HeapContents contents = source.contents().orElse(null);
            if (contents != null) {
                print(new Analysis(contents, Granularity.DEFAULT_BYTES), occasion);
            }
        } catch (IOException | RuntimeException | OutOfMemoryError failure) {
            // The allocation or the close that is under way matters more than its report.
            System.err.println("granule: the code heap report failed: " + failure);
        }
    }

    private static void print(Analysis snapshot, String occasion) throws IOException {
        synchronized (PRINTING) {
            Writer out = new BufferedWriter(new OutputStreamWriter(System.err, System.err.charset()));
            out.append("granule: ").append(occasion).append(" (-D" + PROPERTY + ")\n");
            new TextReport(snapshot, out).all();
            out.flush();
        }
    }

    private static Set<String> readOccasions() {
        Set<String> occasions = new HashSet<>();
        String value = System.getProperty(PROPERTY);
        for (String word : value == null ? new String[0] : value.split(",", -1)) {
            String occasion = word.strip().toLowerCase(Locale.ROOT);
            if (occasion.equals(FULL) || occasion.equals(EXIT)) {
                occasions.add(occasion);
            } else {
                System.err.println("granule: -D" + PROPERTY + " takes full, exit or full,exit, not \"" + word + "\"");
            }
        }
        return occasions;
    }
}
