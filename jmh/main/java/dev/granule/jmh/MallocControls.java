package dev.granule.jmh;

import static java.lang.foreign.MemorySegment.NULL;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BOOLEAN;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/// The calls and settings with which the C allocators give memory back, so that each is measured at its best too.
public final class MallocControls {
    /// jemalloc's `MALLCTL_ARENAS_ALL`.
    private static final int ALL_ARENAS = 4096;

    /// `mi_option_decommit_delay` in mimalloc 2.0, and `mi_option_purge_delay` since.
    private static final int MIMALLOC_DELAY_OPTION = 15;

    private MallocControls() {}

    /// glibc is also behind the JDK's arenas and `Unsafe`, and so behind Netty's and Arrow's own allocators.
    public static void trimGlibc() {
        call(Linker.nativeLinker().defaultLookup(), "malloc_trim", FunctionDescriptor.ofVoid(JAVA_LONG), 0L);
    }

    /// Only for the calling thread's heap.
    public static void collectMimalloc() {
        call(load("libmimalloc.so.2"), "mi_collect", FunctionDescriptor.ofVoid(JAVA_BOOLEAN), true);
    }

    /// Has mimalloc return each of its pages, of 64 KiB or more, as soon as it is empty.
    public static void purgeMimallocAtOnce() {
        var descriptor = FunctionDescriptor.ofVoid(JAVA_INT, JAVA_LONG);
        call(load("libmimalloc.so.2"), "mi_option_set", descriptor, MIMALLOC_DELAY_OPTION, 0L);
    }

    public static void purgeJemalloc() {
        mallctl("thread.tcache.flush", NULL);
        mallctl("arena." + ALL_ARENAS + ".purge", NULL);
    }

    /// Has a thread of jemalloc's return free pages within `decay`. Call it before the first allocation.
    public static void purgeJemallocInBackground(Duration decay) {
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment decayMillis = arena.allocateFrom(JAVA_LONG, decay.toMillis());
            mallctl("arenas.dirty_decay_ms", decayMillis); // For the arenas to come; the first is there already.
            mallctl("arena.0.dirty_decay_ms", decayMillis);
            mallctl("background_thread", arena.allocate(1).fill((byte) 1));
        }
    }

    private static void mallctl(String name, MemorySegment value) {
        var descriptor = FunctionDescriptor.of(JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG);
        try (Arena arena = Arena.ofConfined()) {
            Object[] arguments = {arena.allocateFrom(name), NULL, NULL, value, value.byteSize()};
            if (call(load("libjemalloc.so.2"), "mallctl", descriptor, arguments) instanceof Integer errno
                    && errno != 0) {
                throw new IllegalStateException("jemalloc refused " + name + " with error " + errno);
            }
        }
    }

    private static SymbolLookup load(String library) {
        return SymbolLookup.libraryLookup(library, Arena.global());
    }

    private static @Nullable Object call(
            SymbolLookup library, String name, FunctionDescriptor descriptor, Object... arguments) {
        try {
            return Linker.nativeLinker()
                    .downcallHandle(library.findOrThrow(name), descriptor)
                    .invokeWithArguments(arguments);
        } catch (Throwable e) {
            throw new IllegalStateException("could not call " + name, e);
        }
    }
}
