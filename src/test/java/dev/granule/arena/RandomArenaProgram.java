package dev.granule.arena;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_32LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/// A seeded program that uses and misuses an arena, and notes all that it can observe but addresses and messages.
final class RandomArenaProgram {
    private static final int STEPS = 50;
    private static final List<ValueLayout> ELEMENTS = Arrays.asList(
            JAVA_BYTE,
            JAVA_SHORT,
            JAVA_INT,
            JAVA_INT_UNALIGNED,
            JAVA_LONG,
            JAVA_INT.withOrder(ByteOrder.BIG_ENDIAN),
            JAVA_INT.withByteAlignment(8),
            null);

    private final Arena arena;
    private final Random random;
    private final boolean automatic;
    private final List<MemorySegment> blocks = new ArrayList<>();
    private final List<String> notes = new ArrayList<>();

    /// The JDK waits for half a second before it refuses an `automatic` arena's request, so that gets no absurd
    /// sizes.
    RandomArenaProgram(Arena arena, long seed, boolean automatic) {
        this.arena = arena;
        this.random = new Random(seed);
        this.automatic = automatic;
    }

    List<String> run() {
        // Without a first block, the JDK runs a confined arena's actions in another order.
        note(() -> keep(arena.allocate(1), 1));
        for (int step = 0; step < STEPS; step++) {
            if (random.nextInt(16) == 0) {
                CompletableFuture.runAsync(this::step, work -> new Thread(work).start())
                        .join();
            } else {
                step();
            }
        }
        note(this::close);
        return notes;
    }

    private void step() {
        int choice = random.nextInt(60);
        if (choice == 0) {
            note(this::close);
        } else if (choice < 8) {
            note(this::addAction);
        } else if (choice < 16) {
            note(this::useBlock);
        } else {
            note(this::allocate);
        }
    }

    private void note(Supplier<Object> step) {
        try {
            notes.add(String.valueOf(step.get()));
        } catch (RuntimeException | OutOfMemoryError failure) {
            notes.add(name(failure) + " suppressed "
                    + Arrays.stream(failure.getSuppressed()).map(this::name).toList());
        }
    }

    private String name(Throwable failure) {
        return failure.getClass().getSimpleName()
                + (failure instanceof ArithmeticException ? failure.getMessage() : "");
    }

    private Object close() {
        arena.close();
        return "closed";
    }

    private Object allocate() {
        ValueLayout element = pick(ELEMENTS);
        long alignment = pick(List.of(1L, 2L, 8L, 8L, 16L, 64L, 4096L, 1L << 22, 1L << 23, 0L, 3L, -8L, absurd(62)));
        return switch (random.nextInt(10)) {
            case 0, 1 -> keep(arena.allocate(size()), 1);
            case 2 -> keep(arena.allocate(size(), alignment), alignment);
            case 3 -> keep(arena.allocate(element, size()), element.byteAlignment());
            case 4 -> keep(arena.allocate(MemoryLayout.structLayout(JAVA_LONG, JAVA_INT, JAVA_BYTE)), 8);
            case 5 -> keep(arena.allocateFrom(text(), charset()), 1);
            case 6 -> keep(arena.allocateFrom(text()), 1);
            case 7 ->
                keep(
                        arena.allocateFrom(
                                JAVA_INT, random.ints(random.nextInt(300)).toArray()),
                        4);
            case 8 ->
                random.nextBoolean()
                        ? keep(arena.allocateFrom(JAVA_DOUBLE, random.nextDouble()), 8)
                        : keep(arena.allocateFrom(ADDRESS, pick(Arrays.asList(MemorySegment.NULL, source(), null))), 8);
            default ->
                keep(
                        arena.allocateFrom(element, source(), pick(ELEMENTS), random.nextInt(-1, 9), size()),
                        element.byteAlignment());
        };
    }

    private Object keep(MemorySegment block, long alignment) {
        long expectedAlignment = alignment < 8 && block.byteSize() >= 16 ? 16 : alignment;
        List<Object> seen = List.of(
                block.byteSize(),
                Arrays.hashCode(block.toArray(JAVA_BYTE)),
                block.address() % expectedAlignment,
                block.address() != 0 && blocks.stream().noneMatch(other -> other.address() == block.address()),
                block.isNative() && !block.isMapped() && !block.isReadOnly(),
                block.scope().equals(arena.scope()),
                block.isAccessibleBy(new Thread(() -> {})));
        blocks.add(block.fill((byte) blocks.size()));
        return seen;
    }

    private Object useBlock() {
        MemorySegment block = pick(blocks);
        return switch (random.nextInt(4)) {
            case 0 -> block.get(JAVA_BYTE, block.byteSize() - random.nextInt(2));
            case 1 -> block.asByteBuffer().hashCode();
            case 2 -> block.scope().isAlive() + " " + arena.scope().isAlive();
            default -> block.reinterpret(arena, null).byteSize();
        };
    }

    /// An automatic arena's actions run at no known time, so they note nothing.
    private Object addAction() {
        int id = notes.size();
        int kind = automatic ? -1 : random.nextInt(5);
        return MemorySegment.NULL
                .reinterpret(arena, _ -> {
                    switch (kind) {
                        case 0, 1 -> throw new ArithmeticException(" " + id);
                        case 2 -> note(this::allocate);
                        case 3 -> note(this::close);
                        case 4 -> notes.add("action " + id + " " + arena.scope().isAlive());
                        default -> {}
                    }
                })
                .byteSize();
    }

    private long size() {
        return switch (random.nextInt(12)) {
            case 0 -> pick(List.of(-1L, Long.MIN_VALUE, absurd(59), absurd(62), automatic ? 0 : Long.MAX_VALUE));
            case 1 -> 0;
            case 2 -> random.nextLong(1L << random.nextInt(17));
            default -> random.nextInt(40);
        };
    }

    private long absurd(int shift) {
        return automatic ? 1 : 1L << shift;
    }

    private String text() {
        return pick(
                Arrays.asList("", "plain text, and more than 16", "gr\u00fc\u00dfe \ud83d\ude00", "\ud800a\0b", null));
    }

    private Charset charset() {
        return pick(
                Arrays.asList(UTF_8, US_ASCII, ISO_8859_1, UTF_16, UTF_32LE, Charset.forName("windows-1252"), null));
    }

    private MemorySegment source() {
        return random.nextInt(10) == 0
                ? null
                : MemorySegment.ofArray(random.longs(20).toArray());
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
