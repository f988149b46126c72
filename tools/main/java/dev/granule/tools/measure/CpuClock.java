package dev.granule.tools.measure;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;

/// Processor time in nanoseconds, the kernel's work included. The JDK's own clock for the process ticks only every
/// 10 ms.
final class CpuClock {
    private static final boolean MAC = System.getProperty("os.name").startsWith("Mac");
    private static final int PROCESS_CLOCK = MAC ? 12 : 2;
    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
    private static final MethodHandle CLOCK_GETTIME = Linker.nativeLinker()
            .downcallHandle(
                    Linker.nativeLinker().defaultLookup().findOrThrow("clock_gettime"),
                    FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG));

    // A timespec: | seconds:8 | nanoseconds:8 |
    private static final MemorySegment TIME = Arena.global().allocate(JAVA_LONG, 2);

    private CpuClock() {}

    static long threadNanos() {
        return THREADS.getCurrentThreadCpuTime();
    }

    /// Of all threads, also those that have ended.
    static synchronized long processNanos() {
        int result;
        try {
            result = (int) CLOCK_GETTIME.invokeExact(PROCESS_CLOCK, TIME.address());
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
        if (result != 0) {
            throw new IllegalStateException("this system does not tell the processor time of a process");
        }
        return TIME.getAtIndex(JAVA_LONG, 0) * 1_000_000_000 + TIME.getAtIndex(JAVA_LONG, 1);
    }
}
