package dev.granule.jmh.arena;

import dev.granule.arena.ElasticArena;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.ValueLayout;

/// The programs that [StartBenchmark] runs.
public enum FirstAllocation {
    NONE,
    JDK,

    /// Shows how much of Granule's time a program pays anyway if it calls native code.
    JDK_WITH_DOWNCALL,
    GRANULE;

    /// Takes the name of a program.
    public static void main(String[] arguments) throws Throwable {
        switch (valueOf(arguments[0])) {
            case NONE -> {}
            case JDK -> allocate(Arena.ofConfined());
            case JDK_WITH_DOWNCALL -> {
                allocate(Arena.ofConfined());
                callGetpid();
            }
            case GRANULE -> allocate(ElasticArena.ofConfined());
        }
    }

    private static void allocate(Arena arena) {
        try (arena) {
            arena.allocate(64);
        }
    }

    private static void callGetpid() throws Throwable {
        Linker linker = Linker.nativeLinker();
        var _ = (int) linker.downcallHandle(
                        linker.defaultLookup().findOrThrow("getpid"), FunctionDescriptor.of(ValueLayout.JAVA_INT))
                .invokeExact();
    }
}
