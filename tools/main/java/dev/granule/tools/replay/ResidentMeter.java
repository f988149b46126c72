package dev.granule.tools.replay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.FileReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/// The anonymous resident memory at addresses that were not mapped when the meter was made.
///
/// That leaves the JVM out: its heap, metaspace, code cache and threads' `malloc` arenas grow inside ranges that it has
/// reserved by then. The figures are the kernel's, from `/proc/self/smaps`; without that file they are [#UNKNOWN].
final class ResidentMeter {
    static final long UNKNOWN = -1;

    private static final Path SMAPS = Path.of("/proc/self/smaps");

    /// One moment.
    record Reading(long residentBytes, long mappings) {
        Reading minus(Reading zero) {
            return residentBytes == UNKNOWN
                    ? this
                    : new Reading(
                            Math.max(0, residentBytes - zero.residentBytes), Math.max(0, mappings - zero.mappings));
        }
    }

    private record Mapping(long start, long end, long residentBytes) {}

    private final List<Mapping> old = mappings();

    Reading read() {
        if (old.isEmpty()) {
            return new Reading(UNKNOWN, UNKNOWN);
        }
        List<Mapping> now = mappings();
        return new Reading(now.stream().mapToLong(this::newBytes).sum(), now.size());
    }

    /// The kernel joins a new mapping to a like neighbour. What the old part held then is taken off.
    private long newBytes(Mapping mapping) {
        long oldRangeBytes = 0;
        long oldResidentBytes = 0;
        for (Mapping before : old) {
            long overlapBytes = Math.min(mapping.end, before.end) - Math.max(mapping.start, before.start);
            if (overlapBytes > 0) {
                oldRangeBytes += overlapBytes;
                oldResidentBytes += Math.min(overlapBytes, before.residentBytes);
            }
        }
        return Math.clamp(mapping.residentBytes - oldResidentBytes, 0, mapping.end - mapping.start - oldRangeBytes);
    }

    private static List<Mapping> mappings() {
        List<Mapping> mappings = new ArrayList<>();
        if (!Files.exists(SMAPS)) {
            return mappings;
        }
        // Not through a channel, whose buffer would come from malloc.
        try (BufferedReader lines = new BufferedReader(new FileReader(SMAPS.toFile(), ISO_8859_1), 1024)) {
            String range = "";
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                if (line.startsWith("Anonymous:")) {
                    mappings.add(parse(range, line));
                } else if (!Character.isUpperCase(line.charAt(0))) {
                    range = line;
                }
            }
            return mappings;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Mapping parse(String range, String anonymous) {
        int dash = range.indexOf('-');
        String kibibytes = anonymous.substring("Anonymous:".length(), anonymous.length() - " kB".length());
        return new Mapping(
                Long.parseUnsignedLong(range, 0, dash, 16),
                Long.parseUnsignedLong(range, dash + 1, range.indexOf(' '), 16),
                1024 * Long.parseLong(kibibytes.strip()));
    }
}
