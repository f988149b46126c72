package dev.granule.sampling.format;

import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.function.Function;

/// Writes a profile as a JFR recording of one chunk.
///
/// The JDK's recorder cannot do this job: it attaches only the stack of the thread that commits an event, and it
/// cannot be started from a shutdown hook.
///
/// ```text
/// header (big-endian)  | "FLR\0" | major:2 | minor:2 | chunk size:8 | pools offset:8 | metadata offset:8 |
///                      | start nanos:8 | duration nanos:8 | start ticks:8 | ticks per second:8 | flags:4 |
/// site events, constant pools, metadata: each | size, itself included | type id | fields |, in varints
/// ```
final class JfrWriter {
    private static final int MAGIC = ('F' << 24) | ('L' << 16) | ('R' << 8);
    private static final int HEADER_BYTES = 68;
    private static final int VARINTS_FLAG = 1;
    private static final int FINAL_CHUNK_FLAG = 2;
    private static final long TICKS_PER_SECOND = 1_000_000_000;
    private static final int METADATA_EVENT = 0;
    private static final int POOLS_EVENT = 1;

    /// A stack trace gives neither a method's parameters nor whether it was compiled.
    private static final String UNKNOWN_DESCRIPTOR = "()V";

    private static final String UNKNOWN_FRAME_TYPE = "Unknown";
    private static final long UNKNOWN_INT = Integer.toUnsignedLong(-1);

    private record Method(String className, String name) {}

    private final IdTable<CallStack> stacks = new IdTable<>(1);
    private final IdTable<Method> methods = new IdTable<>(1);
    private final IdTable<String> classes = new IdTable<>(1);
    private final IdTable<String> symbols = new IdTable<>(1);
    private final IdTable<String> frameTypes = new IdTable<>(1);
    private final WireBuffer pools = new WireBuffer();
    private int poolCount;

    private JfrWriter() {}

    static void write(ProfileData profile, OutputStream out) throws IOException {
        JfrWriter writer = new JfrWriter();
        long endTicks = profile.duration().toNanos();
        WireBuffer body = new WireBuffer();
        profile.sites().forEach(site -> body.raw(writer.siteEvent(site, endTicks)));
        long poolsOffset = HEADER_BYTES + (long) body.sizeBytes();
        body.raw(writer.poolsEvent(endTicks));
        long metadataOffset = HEADER_BYTES + (long) body.sizeBytes();
        body.raw(metadataEvent(endTicks));

        DataOutputStream header = new DataOutputStream(out);
        header.writeInt(MAGIC);
        header.writeShort(2);
        header.writeShort(1);
        header.writeLong(HEADER_BYTES + (long) body.sizeBytes());
        header.writeLong(poolsOffset);
        header.writeLong(metadataOffset);
        header.writeLong(ChronoUnit.NANOS.between(Instant.EPOCH, profile.startTime()));
        header.writeLong(endTicks);
        header.writeLong(0);
        header.writeLong(TICKS_PER_SECOND);
        header.writeInt(VARINTS_FLAG | FINAL_CHUNK_FLAG);
        body.writeTo(out);
    }

    private WireBuffer siteEvent(Site site, long ticks) {
        return sized(event(JfrMetadata.SITE_EVENT, ticks)
                .varint(stacks.idOf(new CallStack(site.stack(), site.truncated())))
                .raw(JfrMetadata.string(site.owner()))
                .varint(site.allocatedBlocks())
                .varint(site.allocatedBytes())
                .varint(site.liveBlocks())
                .varint(site.liveBytes()));
    }

    /// After the time: duration, distance to the previous pools, kind, and the pools. Each pool fills later ones.
    private WireBuffer poolsEvent(long ticks) {
        addPool(JfrMetadata.STACK_TRACE, stacks, this::stackTrace);
        addPool(JfrMetadata.METHOD, methods, this::method);
        addPool(JfrMetadata.CLASS, classes, this::javaClass);
        addPool(JfrMetadata.SYMBOL, symbols, JfrMetadata::string);
        addPool(JfrMetadata.FRAME_TYPE, frameTypes, JfrMetadata::string);
        return sized(event(POOLS_EVENT, ticks)
                .varint(0)
                .varint(0)
                .varint(0)
                .varint(poolCount)
                .raw(pools));
    }

    /// After the time: duration, the metadata's version, and the types.
    private static WireBuffer metadataEvent(long ticks) {
        return sized(event(METADATA_EVENT, ticks).varint(0).varint(1).raw(JfrMetadata.encode()));
    }

    /// Leaves an empty pool out, since readers refuse one.
    private <T> void addPool(int typeId, IdTable<T> constants, Function<T, WireBuffer> encoder) {
        if (!constants.values().isEmpty()) {
            poolCount++;
            pools.varint(typeId).varint(constants.values().size());
            constants.forEach((constant, id) -> pools.varint(id).raw(encoder.apply(constant)));
        }
    }

    private WireBuffer stackTrace(CallStack stack) {
        WireBuffer trace = new WireBuffer()
                .varint(stack.truncated() ? 1 : 0)
                .varint(stack.frames().size());
        for (StackTraceElement frame : stack.frames()) {
            trace.varint(methods.idOf(new Method(frame.getClassName(), frame.getMethodName())))
                    .varint(frame.getLineNumber() < 0 ? UNKNOWN_INT : frame.getLineNumber())
                    .varint(UNKNOWN_INT)
                    .varint(frameTypes.idOf(UNKNOWN_FRAME_TYPE));
        }
        return trace;
    }

    private WireBuffer method(Method method) {
        return new WireBuffer()
                .varint(classes.idOf(method.className()))
                .varint(symbols.idOf(method.name()))
                .varint(symbols.idOf(UNKNOWN_DESCRIPTOR))
                .varint(0)
                .varint(0);
    }

    private WireBuffer javaClass(String name) {
        return new WireBuffer().varint(symbols.idOf(name.replace('.', '/'))).varint(0);
    }

    private static WireBuffer event(int typeId, long ticks) {
        return new WireBuffer().varint(typeId).varint(ticks);
    }

    /// The size counts its own bytes, so try each width until the two agree.
    private static WireBuffer sized(WireBuffer event) {
        for (int width = 1; ; width++) {
            WireBuffer size = new WireBuffer().varint((long) event.sizeBytes() + width);
            if (size.sizeBytes() == width) {
                return size.raw(event);
            }
        }
    }
}
