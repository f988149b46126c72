package dev.granule.tools.trace.jfr;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.ByteSource;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.Scratch;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordedThread;
import jdk.jfr.consumer.RecordingFile;
import org.agrona.collections.Long2LongHashMap;

/// Reads the buffer events of Netty 4.2 from a JFR recording. A buffer is known by its address.
///
/// A buffer that moves as it grows gives a reallocation event with its old address, and then, on the same thread, an
/// allocation event with the new one. No event frees the old address.
public final class NettyRecording {
    private static final String ALLOCATE = "io.netty.AllocateBuffer";
    private static final String REALLOCATE = "io.netty.ReallocateBuffer";
    private static final String FREE = "io.netty.FreeBuffer";

    /// What `-XX:StartFlightRecording` needs, as the events are off by default.
    public static final String SETTINGS =
            "+" + ALLOCATE + "#enabled=true,+" + REALLOCATE + "#enabled=true,+" + FREE + "#enabled=true";

    private static final long NONE = 0;

    private enum Kind {
        ALLOCATION,
        REALLOCATION,
        RELEASE
    }

    private record Call(long epochNanos, Kind kind, long thread, long address, int sizeBytes) {}

    private final TraceBuilder builder;
    private final List<Call> calls = new ArrayList<>();

    /// By thread, the old address of the buffer that it is moving.
    private final Long2LongHashMap moving = new Long2LongHashMap(NONE);

    public NettyRecording(TraceBuilder builder) {
        this.builder = builder;
    }

    public static boolean isRecording(ByteSource bytes) throws IOException {
        return bytes.startsWith('F', 'L', 'R', 0);
    }

    public void readAll(ByteSource bytes, Progress progress) throws IOException {
        progress.update("reading " + bytes.name(), Double.NaN);
        // The JDK reads a recording only from a plain file, and this one may be compressed or come through a pipe.
        Path copy = Files.createTempFile(Scratch.folder(), "granule", ".jfr");
        try {
            try (OutputStream out = Files.newOutputStream(copy)) {
                bytes.transferTo(out);
            }
            collect(copy, bytes.name());
        } finally {
            Files.delete(copy);
        }
        // Each thread fills a buffer of its own, so the file is not in order of time.
        calls.sort(Comparator.comparingLong(Call::epochNanos));
        calls.forEach(this::apply);
        if (!calls.isEmpty() && calls.stream().noneMatch(call -> call.kind == Kind.RELEASE)) {
            builder.warn("no buffer is ever freed; record with " + SETTINGS);
        }
    }

    private void collect(Path file, String name) {
        try (RecordingFile recording = new RecordingFile(file)) {
            while (recording.hasMoreEvents()) {
                collect(recording.readEvent());
            }
        } catch (IOException | RuntimeException | InternalError e) {
            // The JDK's parser reports damage in all of these ways.
            if (calls.isEmpty()) {
                throw new BadInputException(name + ": the JFR recording is damaged or cut off: " + e.getMessage(), e);
            }
            builder.warn("the recording is damaged or cut off, so the end of the run is missing");
        }
    }

    private void collect(RecordedEvent event) {
        switch (event.getEventType().getName()) {
            case ALLOCATE -> collect(Kind.ALLOCATION, event);
            case REALLOCATE -> collect(Kind.REALLOCATION, event);
            case FREE -> collect(Kind.RELEASE, event);
            case "jdk.JVMInformation" ->
                builder.command("java " + Objects.requireNonNullElse(event.getString("javaArguments"), ""));
            case "jdk.DataLoss" ->
                builder.warn(
                        "JFR dropped events; give it more room, as with -XX:FlightRecorderOptions:memorysize=256m");
            default -> {}
        }
    }

    private void collect(Kind kind, RecordedEvent event) {
        long address = event.getLong("address");
        if (!event.getBoolean("direct")) {
            builder.skip(Skipped.HEAP_BUFFER);
        } else if (address == NONE) {
            builder.skip(Skipped.NO_ADDRESS);
            builder.warn("Netty did not know its buffers' addresses; run it with --enable-native-access=ALL-UNNAMED");
        } else {
            Instant time = event.getStartTime();
            RecordedThread thread = event.getThread();
            calls.add(new Call(
                    time.getEpochSecond() * 1_000_000_000 + time.getNano(),
                    kind,
                    thread == null ? 0 : thread.getJavaThreadId(),
                    address,
                    Math.max(0, event.getInt("size"))));
        }
    }

    private void apply(Call call) {
        builder.onThread(call.thread);
        switch (call.kind) {
            case ALLOCATION -> allocate(moving.remove(call.thread), call);
            case REALLOCATION -> moving.put(call.thread, call.address);
            case RELEASE -> {
                moving.remove(call.thread);
                if (!builder.isLive(call.address)) {
                    builder.warn("buffers are freed that the recording did not see allocated, so it covers part of the"
                            + " run; start it with the JVM, and set maxsize=0 so that JFR keeps all of it");
                }
                builder.free(call.address);
            }
        }
    }

    private void allocate(long oldAddress, Call call) {
        if (call.address != oldAddress && builder.isLive(call.address)) {
            builder.skip(Skipped.MISSED_FREE);
            builder.free(call.address);
        }
        builder.realloc(oldAddress, call.address, call.sizeBytes);
    }
}
