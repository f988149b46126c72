package dev.granule.testkit;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.os.Backend;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/// What Linux says about this process, so that no test has to believe Granule's own counters.
public final class Kernel {
    public static final long PAGE_BYTES = Backend.systemCalls().pageBytes();

    private static final MethodHandle MINCORE = Linker.nativeLinker()
            .downcallHandle(
                    Linker.nativeLinker().defaultLookup().findOrThrow("mincore"),
                    FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, ADDRESS));

    /// A line of `/proc/self/maps`.
    public record Mapping(long start, long end, String permissions, String name) {}

    private Kernel() {}

    /// The size of the resident pages that the range touches. All of it must be mapped.
    public static long residentBytes(long address, long sizeBytes) {
        long start = address & -PAGE_BYTES;
        long pageCount = Math.ceilDiv(address + sizeBytes - start, PAGE_BYTES);
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment flags = scratch.allocate(pageCount);
            if (mincore(start, pageCount * PAGE_BYTES, flags) != 0) {
                throw new AssertionError("mincore failed: is 0x" + Long.toHexString(address) + " mapped?");
            }
            long residentPages = 0;
            for (long page = 0; page < pageCount; page++) {
                residentPages += flags.get(JAVA_BYTE, page) & 1;
            }
            return residentPages * PAGE_BYTES;
        }
    }

    public static boolean isMapped(long address) {
        return mappings().stream().anyMatch(mapping -> mapping.start <= address && address < mapping.end);
    }

    public static List<Mapping> mappings() {
        return lines("/proc/self/maps").stream()
                .map(line -> line.split("[- ]", 3))
                .map(parts -> new Mapping(
                        Long.parseUnsignedLong(parts[0], 16),
                        Long.parseUnsignedLong(parts[1], 16),
                        parts[2].substring(0, 4),
                        parts[2].replaceFirst("(\\S+\\s*){4}", "")))
                .toList();
    }

    /// A number from `/proc/self/status`, such as `Threads` or `RssAnon` (in KiB).
    public static long status(String field) {
        return lines("/proc/self/status").stream()
                .filter(line -> line.startsWith(field + ":"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .findFirst()
                .orElseThrow();
    }

    public static long rssBytes() {
        return status("VmRSS") * 1024;
    }

    public static long openFileCount() {
        try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
            return descriptors.count();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static int mincore(long address, long sizeBytes, MemorySegment flags) {
        try {
            return (int) MINCORE.invokeExact(address, sizeBytes, flags);
        } catch (Throwable e) {
            throw new LinkageError("mincore", e);
        }
    }

    private static List<String> lines(String file) {
        try {
            return Files.readAllLines(Path.of(file));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
