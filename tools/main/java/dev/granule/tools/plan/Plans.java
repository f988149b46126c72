package dev.granule.tools.plan;

import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.Trace;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/// Makes the plans for a file of events.
public final class Plans {
    private static final int EVEN_STOPS = 100;

    private Plans() {}

    /// One thread replays the file as it is. It stops at even steps, at the peak of live bytes, and at the end.
    public static Plan oneThread(Path file, Trace.Shape shape) throws IOException {
        List<Long> stopEvents = new ArrayList<>();
        List<Long> stopOperations = new ArrayList<>();
        long stride = Math.ceilDiv(shape.operations(), EVEN_STOPS);
        long operations = 0;
        try (EventFile events = new EventFile(file)) {
            for (long event = 0; event < shape.endEvent(); ) {
                boolean counts = Event.counts(events.head(event));
                operations += counts ? 1 : 0;
                event = events.after(event);
                if ((counts && operations % stride == 0) || event == shape.peakEvent() || event == shape.endEvent()) {
                    stopEvents.add(event);
                    stopOperations.add(operations);
                }
            }
        }
        return new Plan(
                List.of(new Plan.Part(file.toString(), stopEvents)),
                shape.blockCount(),
                shape.arenaCount(),
                stopOperations,
                stopEvents.indexOf(shape.peakEvent()));
    }

    /// Each thread of the trace replays its own events, from a new file beside that of `oneThread`, whose stops it
    /// keeps.
    public static Plan ownThreads(Plan oneThread, Trace trace) throws IOException {
        Path file = Path.of(oneThread.parts().getFirst().eventFile());
        try (EventFile events = new EventFile(file);
                Dealer dealer = new Dealer(file, trace)) {
            SharedUse.mark(events, trace.shape());
            return dealer.deal(events, oneThread);
        }
    }
}
