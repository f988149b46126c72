package dev.granule.tools.trace.logs;

import dev.granule.tools.trace.events.MalformedException;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.events.TraceStats;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.agrona.collections.Long2LongHashMap;

/// Reads `-Xlog:metaspace*=trace`, as JDK 17 and 25 write it, with any decorators.
///
/// The n-th class loader gets the arenas `2n - 1` (non-class) and `2n` (class), so that a replay can keep the two
/// parts apart.
public final class HotSpotReader extends LogReader {
    private static final int NONE = -1;
    private static final Pattern ROTATED_NAME = Pattern.compile(".*\\.\\d{1,3}(\\.gz|\\.zst)?");
    private static final String REMEDY =
            "; record it from the JVM's start, and with filecount=0 to keep it in one file";

    /// By the address of HotSpot's arena, which it reuses.
    private final Long2LongHashMap arenas = new Long2LongHashMap(NONE);

    private final Path file;
    private boolean sawStart;
    private int loaders;
    private long blocks;
    private long committedBytes;
    private long peakCommittedBytes;

    public HotSpotReader(TraceBuilder builder, Path file) {
        super(builder);
        this.file = file;
    }

    @Override
    protected void read(LineScanner line) {
        if (line.seek("Arena @0x")) {
            readArena(line);
        } else if (line.seek(": ... committed ")) {
            commit(sizeBytes(line, " additional words"));
        } else if (line.seek(": ... uncommitted ")) {
            commit(-sizeBytes(line, " words"));
        } else if (line.seek("born (nonclass arena: ")) {
            readLoader(line);
        } else if (blocks == 0 && line.seek(" - commit_granule_bytes")) {
            sawStart = true;
        }
    }

    @Override
    protected void end() {
        if (blocks > 0 && !sawStart) {
            builder.warn("the start of the run is missing, as in a log that HotSpot has rotated" + REMEDY);
        } else if (blocks > 0 && ROTATED_NAME.matcher(file.toString()).matches()) {
            builder.warn("it is named like a log that HotSpot has rotated, so the run may go on in another" + REMEDY);
        }
        if (peakCommittedBytes > 0) {
            builder.hotSpot(new TraceStats.Committed(peakCommittedBytes, committedBytes));
        }
    }

    private void readArena(LineScanner line) {
        long address = line.hex();
        line.expect(" (");
        boolean classPart = line.take("class");
        if (!line.seek("): ")) {
            throw line.expected("'): ' after the arena's name");
        }
        if (line.take("requested ")) {
            long sizeBytes = sizeBytes(line, " words");
            builder.allocate(++blocks, arenaAt(address, classPart), sizeBytes, TraceBuilder.DEFAULT_ALIGNMENT_BYTES);
        } else if (line.take("deallocating ")) {
            // JDK 25 does not log these, so leaving them out keeps the versions comparable.
            builder.skip(Skipped.EARLY_DEALLOCATION);
        } else if (line.take(": dies") || line.take("dies")) {
            retire(address);
        }
    }

    private void readLoader(LineScanner line) {
        long nonClassAddress = line.number();
        line.expect(", class arena: ");
        long classAddress = line.number();
        retire(nonClassAddress);
        retire(classAddress);
        loaders++;
        arenas.put(nonClassAddress, 2L * loaders - 1);
        arenas.put(classAddress, 2L * loaders);
    }

    /// An arena is unknown if the log starts after its birth.
    private int arenaAt(long address, boolean classPart) {
        if (!arenas.containsKey(address)) {
            arenas.put(address, 2L * ++loaders - (classPart ? 0 : 1));
        }
        return (int) arenas.get(address);
    }

    private void retire(long address) {
        long arena = arenas.remove(address);
        if (arena != NONE) {
            builder.closeArena((int) arena);
        }
    }

    private void commit(long deltaBytes) {
        committedBytes = Math.max(0, committedBytes + deltaBytes);
        peakCommittedBytes = Math.max(peakCommittedBytes, committedBytes);
    }

    private static long sizeBytes(LineScanner line, String unit) {
        long words = line.number();
        line.expect(unit);
        if (Long.compareUnsigned(words, TraceBuilder.MAX_BLOCK_BYTES / Long.BYTES) > 0) {
            throw MalformedException.expected("at most 1 TiB", Long.toUnsignedString(words) + " words");
        }
        return words * Long.BYTES;
    }
}
