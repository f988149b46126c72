package dev.granule.tools.trace.jfr;

import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.ByteSource;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.Scratch;
import dev.granule.tools.trace.events.Skipped;
import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.jfr.BufferCall.Kind;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import jdk.jfr.consumer.RecordedClass;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordedThread;
import jdk.jfr.consumer.RecordingFile;
import org.agrona.collections.Long2LongHashMap;

/// Reads the buffer events of Netty 4.2 from a JFR recording.
public final class NettyRecording {
    private static final String ALLOCATE = "io.netty.AllocateBuffer";
    private static final String REALLOCATE = "io.netty.ReallocateBuffer";
    private static final String FREE = "io.netty.FreeBuffer";

    /// What `-XX:StartFlightRecording` needs, as the events are off by default.
    public static final String SETTINGS =
            "+" + ALLOCATE + "#enabled=true,+" + REALLOCATE + "#enabled=true,+" + FREE + "#enabled=true";

    private static final long NONE = 0;

    private final TraceBuilder builder;
    private final List<BufferCall> calls = new ArrayList<>();

    /// By thread, the old key of the buffer that it is moving.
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
        calls.sort(Comparator.comparingLong(BufferCall::epochNanos));
        applyAll();
        if (!calls.isEmpty() && calls.stream().noneMatch(call -> call.kind() == Kind.RELEASE)) {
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
        if (!event.getBoolean("direct")) {
            builder.skip(Skipped.HEAP_BUFFER);
            return;
        }
        Instant time = event.getStartTime();
        RecordedThread thread = event.getThread();
        calls.add(new BufferCall(
                time.getEpochSecond() * 1_000_000_000 + time.getNano(),
                kind,
                event.getValue("allocatorType") instanceof RecordedClass type
                        && type.getName().contains("Pooled"),
                thread == null ? 0 : thread.getJavaThreadId(),
                event.getLong("address"),
                Math.max(0, event.getInt("size")),
                event.getInt("maxFastCapacity")));
    }

    private void applyAll() {
        BufferKeys pooled = new BufferKeys(calls, true);
        BufferKeys adaptive = new BufferKeys(calls, false);
        if (!pooled.byAddress() || !adaptive.byAddress()) {
            builder.warn("Netty recorded missing or stale addresses, as its pooled allocator does with Unsafe, so frees"
                    + " were matched by size class; record with -Dio.netty.noUnsafe=true for an exact trace");
        }
        calls.forEach(call -> apply(call, call.pooled() ? pooled : adaptive));
    }

    private void apply(BufferCall call, BufferKeys keys) {
        builder.onThread(call.thread());
        switch (call.kind()) {
            case ALLOCATION -> allocate(moving.remove(call.thread()), keys.add(call), call.sizeBytes());
            case REALLOCATION -> moving.put(call.thread(), keys.remove(call));
            case RELEASE -> {
                moving.remove(call.thread());
                release(keys.remove(call));
            }
        }
    }

    private void allocate(long oldKey, long key, long sizeBytes) {
        if (key != oldKey && builder.isLive(key)) {
            builder.skip(Skipped.MISSED_FREE);
            builder.free(key);
        }
        builder.realloc(oldKey, key, sizeBytes);
    }

    private void release(long key) {
        if (!builder.isLive(key)) {
            builder.warn("buffers are freed that the recording did not see allocated, so it covers part of the run;"
                    + " start it with the JVM, and set maxsize=0 so that JFR keeps all of it");
        }
        builder.free(key);
    }
}
