package dev.granule.tools.trace;

import dev.granule.tools.trace.events.Event;
import dev.granule.tools.trace.events.EventSink;
import dev.granule.tools.trace.events.Trace;
import dev.granule.tools.trace.events.TraceBuilder;
import java.util.SplittableRandom;

/// A seeded model of a server over a busy hour and the lull after it.
///
/// Sessions each have an arena, and grow in turns. Meanwhile several requests are in flight: each opens an arena,
/// fills it a few blocks at a time, and closes it. At the end nine sessions in ten close, while requests go on.
///
/// Sizes follow one power law from 16 bytes to 8 MiB, so that no range of sizes is singled out: most blocks are small,
/// and most bytes are in large ones.
public final class BuiltInWorkload {
    private static final int SESSIONS = 100;
    private static final int TURNS = 6000;
    private static final int BLOCKS_PER_TURN = 10;
    private static final int REQUESTS_IN_FLIGHT = 8;
    private static final int MAX_BLOCKS_PER_STEP = 16;

    /// A request ends after a step with this chance, so most are short and a few are long.
    private static final double CHANCE_TO_END = 0.2;

    private static final int STEPS_PER_TURN = 4;
    private static final int STEPS_PER_CLOSED_SESSION = 40;
    private static final long MIN_BLOCK_BYTES = 16;
    private static final long MAX_BLOCK_BYTES = 8 << 20;

    /// The Pareto index: each doubling of the size is six tenths as common.
    private static final double SIZE_TAIL = 0.75;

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
            return builder.finish("built-in server workload", TraceFormat.BUILT_IN.label());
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
            return builder.finish("rehearsal", TraceFormat.BUILT_IN.label());
        }
    }

    private void run() {
        for (int turn = 0; turn < TURNS; turn++) {
            fill(1 + random.nextInt(SESSIONS), BLOCKS_PER_TURN);
            serveRequests(STEPS_PER_TURN);
        }
        for (int session = 1; session <= SESSIONS; session++) {
            serveRequests(STEPS_PER_CLOSED_SESSION);
            if (session % 10 != 0) {
                builder.closeArena(session);
            }
        }
        for (int request = 1; request <= REQUESTS_IN_FLIGHT; request++) {
            builder.closeArena(SESSIONS + request);
        }
    }

    private void serveRequests(int steps) {
        for (int step = 0; step < steps; step++) {
            int arena = SESSIONS + 1 + random.nextInt(REQUESTS_IN_FLIGHT);
            fill(arena, 1 + random.nextInt(MAX_BLOCKS_PER_STEP));
            if (random.nextDouble() < CHANCE_TO_END) {
                builder.closeArena(arena);
            }
        }
    }

    private void fill(int arena, int blockCount) {
        for (int i = 0; i < blockCount; i++) {
            builder.allocate(++blocks, arena, nextSizeBytes(), Long.BYTES);
        }
    }

    private long nextSizeBytes() {
        double sizeBytes;
        do {
            sizeBytes = MIN_BLOCK_BYTES * StrictMath.pow(random.nextDouble(), -1 / SIZE_TAIL);
        } while (sizeBytes > MAX_BLOCK_BYTES);
        return (long) sizeBytes;
    }
}
