package dev.granule.tools.trace;

import java.util.SplittableRandom;

/// A seeded model of a server over a busy hour and the lull after it.
///
/// Sessions each have an arena, and grow in turns. Between turns, a request opens an arena, fills it and closes it. At
/// the end nine sessions in ten close. Sizes fall off exponentially from 16 bytes, and average 68.
public final class BuiltInWorkload {
    private static final int SESSIONS = 100;
    private static final int REQUEST_ARENA = SESSIONS + 1;
    private static final int BLOCKS_PER_TURN = 50;
    private static final int MAX_BLOCKS_PER_REQUEST = 60;
    private static final int TURNS = 3500;

    private final SplittableRandom random = new SplittableRandom(1);
    private final TraceBuilder builder;
    private long blocks;

    private BuiltInWorkload(TraceBuilder builder) {
        this.builder = builder;
    }

    /// Sends the workload's events to `sink`.
    public static Trace generate(EventSink sink) {
        try (TraceBuilder builder = new TraceBuilder(sink)) {
            new BuiltInWorkload(builder).run();
            return builder.finish("built-in server workload", TraceFormat.BUILT_IN);
        }
    }

    /// Sends a few events of every kind to `sink`: enough to load an allocator's classes, and no more.
    public static Trace rehearsal(EventSink sink) {
        try (TraceBuilder builder = new TraceBuilder(sink)) {
            for (int arena = Event.NO_ARENA; arena <= 2; arena++) {
                builder.allocate(1, arena, 64, Long.BYTES);
                builder.allocate(2, arena, 64, 64);
                builder.reallocate(1, 1, 1000);
                builder.free(2);
            }
            builder.closeArena(1);
            return builder.finish("rehearsal", TraceFormat.BUILT_IN);
        }
    }

    private void run() {
        for (int turn = 0; turn < TURNS; turn++) {
            fill(1 + random.nextInt(SESSIONS), BLOCKS_PER_TURN);
            serveRequest();
        }
        for (int session = 1; session <= SESSIONS; session++) {
            for (int request = 0; request < 10; request++) {
                serveRequest();
            }
            if (session % 10 != 0) {
                builder.closeArena(session);
            }
        }
    }

    private void serveRequest() {
        fill(REQUEST_ARENA, 1 + random.nextInt(MAX_BLOCKS_PER_REQUEST));
        builder.closeArena(REQUEST_ARENA);
    }

    private void fill(int arena, int blockCount) {
        for (int i = 0; i < blockCount; i++) {
            long sizeBytes = 16 + 8 * Math.min(60, (long) (7 * random.nextExponential()));
            builder.allocate(++blocks, arena, sizeBytes, Long.BYTES);
        }
    }
}
