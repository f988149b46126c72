package dev.granule.tools.replay;

import dev.granule.tools.plan.Plan;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/// A plan's events, and a table of blocks for each copy of it, all in memory before any measuring starts. They last as
/// long as the process.
///
/// @param events those of each part of the plan
public record LoadedPlan(Plan plan, List<MemorySegment> events, List<MemorySegment> tables) {
    // A row of a table: | address:8 | size:8 |
    static final long ROW_BYTES = 16;
    static final long SIZE_OFFSET = 8;

    private static final long CACHE_LINE_BYTES = 64;

    public static LoadedPlan map(Plan plan, int copies) throws IOException {
        List<MemorySegment> events = new ArrayList<>();
        for (Plan.Part part : plan.parts()) {
            try (FileChannel channel = FileChannel.open(Path.of(part.eventFile()))) {
                events.add(channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), Arena.global()));
                events.getLast().load();
            }
        }
        List<MemorySegment> tables = new ArrayList<>();
        for (int copy = 0; copy < copies; copy++) {
            tables.add(Arena.global().allocate(plan.blockCount() * ROW_BYTES + CACHE_LINE_BYTES, CACHE_LINE_BYTES));
        }
        return new LoadedPlan(plan, events, tables);
    }

    public int copies() {
        return tables.size();
    }

    /// Of all copies together.
    public int threads() {
        return copies() * events.size();
    }

    /// Of all copies together.
    public long operations() {
        return copies() * plan.operations();
    }
}
