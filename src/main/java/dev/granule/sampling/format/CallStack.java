package dev.granule.sampling.format;

import dev.granule.MemoryLimitException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/// The frames that led to an allocation, innermost first, without Granule's own.
///
/// @param truncated whether outer frames were left off
public record CallStack(List<StackTraceElement> frames, boolean truncated) {
    /// Derived, so that it survives a build that relocates the library.
    private static final String LIBRARY_PREFIX = MemoryLimitException.class.getPackageName() + ".";

    /// The packages that can be on the stack of an allocation. Programs built on the library share its prefix.
    private static final List<String> LIBRARY_PACKAGES = Stream.of(
                    "sampling.", "arena.", "metaspace.", "codeheap.", "codecache.", "archive.", "netty.", "arrow.")
            .map(LIBRARY_PREFIX::concat)
            .toList();

    /// What lies between the caller's line and the library: the default methods of `Arena`, and the allocators
    /// of an adapter's host.
    private static final List<String> PLUMBING =
            List.of("java.lang.foreign.", "jdk.internal.", "io.netty.buffer.", "org.apache.arrow.memory.");

    /// Keeps at most `maxDepth` frames of a whole stack.
    public static CallStack of(StackTraceElement[] all, int maxDepth) {
        List<StackTraceElement> frames = new ArrayList<>(Math.min(all.length, maxDepth));
        for (StackTraceElement frame : all) {
            String className = frame.getClassName();
            if (isLibrary(className) || (frames.isEmpty() && startsWithAny(className, PLUMBING))) {
                continue;
            }
            if (frames.size() == maxDepth) {
                return new CallStack(frames, true);
            }
            frames.add(frame);
        }
        return new CallStack(frames, false);
    }

    private static boolean isLibrary(String className) {
        return className.startsWith(LIBRARY_PREFIX) && startsWithAny(className, LIBRARY_PACKAGES);
    }

    private static boolean startsWithAny(String className, List<String> prefixes) {
        for (String prefix : prefixes) {
            if (className.startsWith(prefix)) {
                return true;
            }
        }
        return false;
    }
}
