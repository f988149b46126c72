package dev.granule.arena;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_32BE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.granule.MemoryLimitException;
import dev.granule.testkit.Eventually;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/// One set of expectations, for the JDK's arenas and for ours.
@Tag("contract")
class ArenaContractTest {
    private static final String CLOSEABLE = ".*(CONFINED|SHARED)";

    @SuppressWarnings("ImmutableEnumChecker") // The method references have no state.
    enum Kind {
        JDK_CONFINED(Arena::ofConfined),
        JDK_SHARED(Arena::ofShared),
        JDK_AUTO(Arena::ofAuto),
        ELASTIC_CONFINED(ElasticArena::ofConfined),
        ELASTIC_SHARED(ElasticArena::ofShared),
        ELASTIC_AUTO(ElasticArena::ofAuto);

        private final Supplier<Arena> opener;

        Kind(Supplier<Arena> opener) {
            this.opener = opener;
        }

        Arena open() {
            return opener.get();
        }

        void finish(Arena arena) {
            if (name().matches(CLOSEABLE)) {
                arena.close();
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void memoryIsZeroedAlsoAfterReuse(Kind kind) {
        for (int round = 0; round < 4; round++) {
            Arena arena = kind.open();
            for (int size = 1; size < 300_000; size += size / 3 + round + 1) {
                MemorySegment block = arena.allocate(size);
                assertThat(block.byteSize()).isEqualTo(size);
                assertThat(block.mismatch(MemorySegment.ofArray(new byte[size])))
                        .isEqualTo(-1);
                block.fill((byte) -1);
            }
            kind.finish(arena);
        }
    }

    @ParameterizedTest
    @EnumSource
    void segmentsAreAlignedWritableAndInTheArenasScope(Kind kind) {
        Arena arena = kind.open();
        for (long alignment = 1; alignment <= 16 << 20; alignment *= 2) {
            MemorySegment block = arena.allocate(3, alignment).fill((byte) 1);
            assertThat(block.address() % alignment).isZero();
            assertThat(block.scope()).isEqualTo(arena.scope());
            assertThat(block.isNative()).isTrue();
            assertThatExceptionOfType(IndexOutOfBoundsException.class).isThrownBy(() -> block.get(JAVA_BYTE, 3));
        }
        kind.finish(arena);
    }

    @ParameterizedTest
    @EnumSource
    void anEmptySegmentHasARealAddress(Kind kind) {
        Arena arena = kind.open();
        MemorySegment empty = arena.allocate(0, 64);
        assertThat(empty.byteSize()).isZero();
        assertThat(empty.address()).isNotZero();
        assertThat(empty.address() % 64).isZero();
        kind.finish(arena);
    }

    @ParameterizedTest
    @EnumSource
    void badArgumentsAreRefused(Kind kind) {
        Arena arena = kind.open();
        arena.allocate(8);
        for (long size : new long[] {-1, -8, Long.MIN_VALUE}) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.allocate(size));
        }
        for (long alignment : new long[] {0, 3, 24, -8, Long.MIN_VALUE}) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.allocate(8, alignment));
        }
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocate(JAVA_LONG, Long.MAX_VALUE / 4));
        assertThatIllegalArgumentException().isThrownBy(() -> arena.allocateFrom("x", Charset.forName("windows-1252")));
        assertThatNullPointerException().isThrownBy(() -> arena.allocateFrom((String) null));
        kind.finish(arena);
    }

    /// The JDK has an error of its own here, and for the last few sizes an exception.
    @ParameterizedTest
    @EnumSource
    void aSizeNearTheMaximumFailsAndLeavesTheArenaUsable(Kind kind) {
        Arena arena = kind.open();
        MemorySegment before = arena.allocateFrom(JAVA_LONG, 5L);
        for (long size : new long[] {Long.MAX_VALUE, Long.MAX_VALUE - 7, Long.MAX_VALUE - 4096}) {
            assertThatThrownBy(() -> arena.allocate(size, 8))
                    .matches(failure -> arena instanceof ElasticArena
                            ? failure instanceof MemoryLimitException
                            : failure instanceof OutOfMemoryError || failure instanceof IllegalArgumentException);
        }
        arena.allocate(8).fill((byte) 1);
        assertThat(before.get(JAVA_LONG, 0)).isEqualTo(5);
        kind.finish(arena);
    }

    @ParameterizedTest
    @EnumSource
    void allocateFromCopiesOverDirtyMemory(Kind kind) {
        Arena dirty = kind.open();
        IntStream.range(0, 100).forEach(_ -> dirty.allocate(1000).fill((byte) -1));
        kind.finish(dirty);

        Arena arena = kind.open();
        for (int round = 0; round < 200; round++) {
            assertThat(arena.allocateFrom(JAVA_INT, 1, 2, 3).toArray(JAVA_INT)).containsExactly(1, 2, 3);
            assertThat(arena.allocateFrom(JAVA_DOUBLE, 2.5).get(JAVA_DOUBLE, 0)).isEqualTo(2.5);
            assertThat(arena.allocateFrom(JAVA_INT.withOrder(ByteOrder.BIG_ENDIAN), 1, 2)
                            .toArray(JAVA_BYTE))
                    .containsExactly(0, 0, 0, 1, 0, 0, 0, 2);
            assertThat(arena.allocateFrom(JAVA_LONG, new long[0]).byteSize()).isZero();
            assertText(arena, "größe", UTF_8, 1);
            assertText(arena, "größe", ISO_8859_1, 1);
            assertText(arena, "", UTF_16LE, 2);
            assertText(arena, "größe", UTF_16, 2);
            assertText(arena, "größe", UTF_32BE, 4);
        }
        assertThatExceptionOfType(IndexOutOfBoundsException.class)
                .isThrownBy(() -> arena.allocateFrom(JAVA_INT, MemorySegment.ofArray(new int[1]), JAVA_INT, 0, 2));
        kind.finish(arena);
    }

    private static void assertText(Arena arena, String text, Charset charset, int terminatorBytes) {
        byte[] bytes = text.getBytes(charset);
        assertThat(arena.allocateFrom(text, charset).toArray(JAVA_BYTE))
                .isEqualTo(Arrays.copyOf(bytes, bytes.length + terminatorBytes));
    }

    @ParameterizedTest
    @EnumSource(names = CLOSEABLE, mode = EnumSource.Mode.MATCH_ALL)
    void everythingFailsAfterClose(Kind kind) {
        Arena arena = kind.open();
        MemorySegment block = arena.allocate(8);
        arena.close();
        try (Arena successor = kind.open()) {
            assertThat(arena.scope().isAlive()).isFalse();
            assertThatIllegalStateException().isThrownBy(() -> block.set(JAVA_LONG, 0, 1));
            assertThatIllegalStateException().isThrownBy(() -> arena.allocate(8));
            assertThatIllegalStateException().isThrownBy(() -> arena.allocate(0));
            assertThatIllegalStateException().isThrownBy(() -> arena.allocateFrom("x"));
            assertThatIllegalStateException().isThrownBy(arena::close);
            assertThat(successor.allocate(8).get(JAVA_LONG, 0)).isZero();
        }
    }

    @ParameterizedTest
    @EnumSource(names = ".*CONFINED", mode = EnumSource.Mode.MATCH_ALL)
    void aConfinedArenaRefusesOtherThreads(Kind kind) {
        try (Arena arena = kind.open()) {
            MemorySegment block = arena.allocate(8);
            assertThat(elsewhere(() -> arena.allocate(8))).isInstanceOf(WrongThreadException.class);
            assertThat(elsewhere(() -> arena.allocateFrom("x"))).isInstanceOf(WrongThreadException.class);
            assertThat(elsewhere(() -> block.get(JAVA_LONG, 0))).isInstanceOf(WrongThreadException.class);
            assertThat(elsewhere(arena::close)).isInstanceOf(WrongThreadException.class);
            assertThat(arena.scope().isAlive()).isTrue();
        }
    }

    @ParameterizedTest
    @EnumSource(names = ".*(SHARED|AUTO)", mode = EnumSource.Mode.MATCH_ALL)
    void threadsShareAnArenaWithoutOverlap(Kind kind) {
        Arena arena = kind.open();
        List<MemorySegment> blocks = IntStream.range(0, 20_000)
                .parallel()
                .mapToObj(i -> arena.allocateFrom(JAVA_INT, i, i, i))
                .toList();
        IntStream.range(0, blocks.size())
                .forEach(i -> assertThat(blocks.get(i).toArray(JAVA_INT)).containsOnly(i));
        assertThat(elsewhere(() -> kind.finish(arena))).isNull();
    }

    @ParameterizedTest
    @EnumSource(names = ".*AUTO", mode = EnumSource.Mode.MATCH_ALL)
    void anAutomaticArenaLivesAsLongAsItsSegments(Kind kind) {
        assertThatExceptionOfType(UnsupportedOperationException.class).isThrownBy(kind.open()::close);
        AtomicInteger cleanups = new AtomicInteger();
        MemorySegment survivor = kind.open().allocateFrom(JAVA_LONG, 7L);
        assertThat(survivor.reinterpret(kind.open(), _ -> cleanups.incrementAndGet())
                        .byteSize())
                .isEqualTo(8);

        Eventually.holdsAfterCollection("the other arena is cleaned up", () -> cleanups.get() == 1);
        IntStream.range(0, 100).forEach(_ -> kind.open().allocate(4000).fill((byte) -1));
        assertThat(survivor.get(JAVA_LONG, 0)).isEqualTo(7);
    }

    @ParameterizedTest
    @EnumSource(names = CLOSEABLE, mode = EnumSource.Mode.MATCH_ALL)
    void cleanupsRunOnceAndCanReadTheArenasMemory(Kind kind) {
        List<Object> seen = new ArrayList<>();
        Arena arena = kind.open();
        // The JDK's confined arena would free its very first block before it ran the cleanup.
        arena.allocate(8);
        var _ = arena.allocateFrom(JAVA_LONG, 42L).reinterpret(arena, dying -> {
            seen.add(dying.get(JAVA_LONG, 0));
            seen.add(catchThrowable(() -> arena.allocate(8)).getClass());
            seen.add(catchThrowable(arena::close).getClass());
        });
        arena.close();
        assertThat(seen).containsExactly(42L, IllegalStateException.class, IllegalStateException.class);
    }

    @ParameterizedTest
    @EnumSource(names = CLOSEABLE, mode = EnumSource.Mode.MATCH_ALL)
    void aCleanupThatThrowsStillClosesTheArena(Kind kind) {
        Arena arena = kind.open();
        var _ = arena.allocate(8).reinterpret(arena, _ -> {
            throw new ArithmeticException();
        });
        assertThatExceptionOfType(ArithmeticException.class).isThrownBy(arena::close);
        assertThat(arena.scope().isAlive()).isFalse();
    }

    @ParameterizedTest
    @EnumSource
    void servesDowncallsAndUpcalls(Kind kind) throws Throwable {
        Arena arena = kind.open();
        MemorySegment numbers = arena.allocateFrom(JAVA_INT, 3, 1, 2);
        sort(numbers, arena, () -> arena.allocate(100_000));
        assertThat(numbers.toArray(JAVA_INT)).containsExactly(1, 2, 3);
        kind.finish(arena);
    }

    @ParameterizedTest
    @EnumSource(names = CLOSEABLE, mode = EnumSource.Mode.MATCH_ALL)
    void closeFailsDuringADowncallAndChangesNothing(Kind kind) throws Throwable {
        List<Throwable> failures = new ArrayList<>();
        try (Arena arena = kind.open()) {
            MemorySegment numbers = arena.allocateFrom(JAVA_INT, 3, 1, 2);
            sort(numbers, arena, () -> {
                failures.add(catchThrowable(arena::close));
                try (Arena other = kind.open()) {
                    other.allocate(4000).fill((byte) -1);
                }
            });
            assertThat(failures)
                    .isNotEmpty()
                    .hasOnlyElementsOfType(IllegalStateException.class)
                    .doesNotContainNull();
            assertThat(numbers.toArray(JAVA_INT)).containsExactly(1, 2, 3);
            assertThat(arena.allocate(8).get(JAVA_LONG, 0)).isZero();
        }
    }

    /// Sorts with the C library's `qsort`, which calls back into Java for each comparison.
    private static void sort(MemorySegment numbers, Arena arena, Runnable inUpcall) throws Throwable {
        Linker linker = Linker.nativeLinker();
        FunctionDescriptor comparison =
                FunctionDescriptor.of(JAVA_INT, ADDRESS.withTargetLayout(JAVA_INT), ADDRESS.withTargetLayout(JAVA_INT));
        MethodHandle compare = MethodHandles.lookup()
                .findStatic(
                        ArenaContractTest.class,
                        "compare",
                        comparison.toMethodType().insertParameterTypes(0, Runnable.class));
        linker.downcallHandle(
                        linker.defaultLookup().findOrThrow("qsort"),
                        FunctionDescriptor.ofVoid(ADDRESS, JAVA_LONG, JAVA_LONG, ADDRESS))
                .invoke(numbers, 3L, 4L, linker.upcallStub(compare.bindTo(inUpcall), comparison, arena));
    }

    static int compare(Runnable inUpcall, MemorySegment left, MemorySegment right) {
        inUpcall.run();
        return Integer.compare(left.get(JAVA_INT, 0), right.get(JAVA_INT, 0));
    }

    private static Throwable elsewhere(ThrowingCallable action) {
        return CompletableFuture.supplyAsync(() -> catchThrowable(action), Thread::startVirtualThread)
                .join();
    }
}
