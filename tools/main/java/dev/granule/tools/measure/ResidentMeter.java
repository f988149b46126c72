package dev.granule.tools.measure;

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

    /// One moment: every mapping, with its resident bytes at new addresses. There are none if the system does not
    /// tell.
    record Reading(List<Mapping> mappings) {
        /// Each mapping counts apart, so that memory which has gone since `zero` hides none that has come.
        long residentBytesSince(Reading zero) {
            return mappings.isEmpty()
                    ? UNKNOWN
                    : mappings.stream()
                            .filter(mapping -> mapping.residentBytes > 0)
                            .mapToLong(mapping -> mapping.residentBytesBeyond(zero.mappings))
                            .sum();
        }

        long mappingsSince(Reading zero) {
            return mappings.isEmpty() ? UNKNOWN : Math.max(0, mappings.size() - zero.mappings.size());
        }
    }

    record Mapping(long start, long end, long residentBytes) {
        long overlapBytes(Mapping other) {
            return Math.max(0, Math.min(end, other.end) - Math.max(start, other.start));
        }

        /// The kernel joins a new mapping to a like neighbour. What the earlier part held then is taken off.
        long residentBytesBeyond(List<Mapping> earlier) {
            long earlierBytes = earlier.stream()
                    .mapToLong(before -> Math.min(overlapBytes(before), before.residentBytes))
                    .sum();
            return Math.max(0, residentBytes - earlierBytes);
        }
    }

    private final List<Mapping> old = mappings();

    Reading read() {
        return new Reading(mappings().stream().map(this::newPart).toList());
    }

    private Mapping newPart(Mapping mapping) {
        if (mapping.residentBytes == 0) {
            return mapping;
        }
        long newRangeBytes = mapping.end
                - mapping.start
                - old.stream().mapToLong(mapping::overlapBytes).sum();
        return new Mapping(mapping.start, mapping.end, Math.min(mapping.residentBytesBeyond(old), newRangeBytes));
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
