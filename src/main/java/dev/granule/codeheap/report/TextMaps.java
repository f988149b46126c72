package dev.granule.codeheap.report;

import static dev.granule.codeheap.snapshot.GranuleTable.Group.ALL;
import static dev.granule.codeheap.snapshot.GranuleTable.Group.OTHER;
import static dev.granule.codeheap.snapshot.GranuleTable.Group.TIER1;
import static dev.granule.codeheap.snapshot.GranuleTable.Group.TIER2;

import dev.granule.codeheap.block.BlockList;
import dev.granule.codeheap.snapshot.Analysis;
import dev.granule.codeheap.snapshot.GranuleTable;
import dev.granule.codeheap.snapshot.GranuleTable.Group;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/// Prints a snapshot's granules as lines of characters, which show counts, space or ages.
final class TextMaps {
    private static final int CHARACTERS_PER_LINE = 128;
    private static final int PAIRS_PER_LINE = 32;
    private static final int TRIPLES_PER_LINE = 24;

    private final Analysis snapshot;
    private final GranuleTable granules;
    private final ReportLines lines;

    /// The character that stands for one group's blocks in one granule.
    private interface Symbols {
        char of(int granule, Group group);
    }

    TextMaps(Analysis snapshot, ReportLines lines) {
        this.snapshot = snapshot;
        this.granules = snapshot.granules;
        this.lines = lines;
    }

    boolean hasSegmentGranules() {
        return snapshot.granularityBytes() == snapshot.extent().segmentBytes();
    }

    void counts() throws IOException {
        occupancy(
                "how many blocks touch it: 1 to f in hexadecimal, * for more than 15, blank for none.",
                (granule, group) -> MapSymbols.count(granules.blockCount(granule, group)));
    }

    void space() throws IOException {
        occupancy(
                "how full it is, in tenths rounded down: 2 is from 20 % to under 30 %, * is full, blank is empty.",
                (granule, group) -> MapSymbols.space(granules.usedBytes(granule, group), snapshot.granularityBytes()));
    }

    void ages() throws IOException {
        long newestId = snapshot.contents.newestCompilationId;
        if (newestId == 0) {
            lines.title("No method has had a compilation id, so there are no ages to show.");
            return;
        }
        legend("the age of its youngest method, by compilation id; blank if it has none.");
        for (int age = 0; age <= MapSymbols.OLDEST; age++) {
            long lowest = Math.max(1, MapSymbols.oldestIdOf(age, newestId));
            long highest = age == 0 ? newestId : MapSymbols.oldestIdOf(age - 1, newestId) - 1;
            String part = age == MapSymbols.OLDEST ? "the older half" : "within the youngest 1/" + (256 >> age);
            lines.format("  %d  %-26s %s", age, part, lowest > highest ? "no ids" : "ids " + lowest + " to " + highest);
        }
        Symbols symbols = (granule, group) -> MapSymbols.age(granules.newestCompilationId(granule, group), newestId);
        singles(symbols, "All methods", List.of(ALL, TIER1, TIER2));
        if (!hasSegmentGranules()) {
            bundles(symbols, "tier 1:tier 2", List.of(TIER1, TIER2), PAIRS_PER_LINE);
        }
    }

    private void occupancy(String meaning, Symbols symbols) throws IOException {
        if (hasSegmentGranules()) {
            types();
            return;
        }
        legend(meaning);
        singles(symbols, "All blocks", List.of(ALL, TIER1, TIER2, OTHER));
        bundles(symbols, "tier 1:tier 2:others", List.of(TIER1, TIER2, OTHER), TRIPLES_PER_LINE);
    }

    private void legend(String meaning) throws IOException {
        lines.title("Each character stands for a granule of " + snapshot.granularityBytes() + " bytes, and shows");
        lines.line(meaning);
    }

    private void types() throws IOException {
        BlockList blocks = snapshot.contents.blocks;
        char[] letters = new char[granules.granuleCount];
        Arrays.fill(letters, ' ');
        for (int index = 0; index < blocks.size(); index++) {
            Arrays.fill(
                    letters,
                    blocks.start(index),
                    blocks.end(index),
                    snapshot.contents.label(index).letter());
        }
        lines.title(MapSymbols.TYPE_LEGEND);
        lines.title("All blocks");
        map(CHARACTERS_PER_LINE, "", granule -> String.valueOf(letters[granule]));
    }

    private void singles(Symbols symbols, String titleOfAll, List<Group> groups) throws IOException {
        for (Group group : groups) {
            lines.title(
                    switch (group) {
                        case ALL -> titleOfAll;
                        case TIER1 -> "Tier 1 methods";
                        case TIER2 -> "Tier 2 methods";
                        case OTHER -> "Stubs, adapters, blobs and data";
                    });
            if (IntStream.range(0, granules.granuleCount).allMatch(granule -> symbols.of(granule, group) == ' ')) {
                lines.line("(none)");
            } else {
                map(CHARACTERS_PER_LINE, "", granule -> String.valueOf(symbols.of(granule, group)));
            }
        }
    }

    private void bundles(Symbols symbols, String layout, List<Group> groups, int perLine) throws IOException {
        lines.title("Side by side, as " + layout);
        map(
                perLine,
                " ",
                granule -> groups.stream()
                        .map(group -> String.valueOf(symbols.of(granule, group)))
                        .collect(Collectors.joining(":")));
    }

    private void map(int perLine, String separator, IntFunction<String> cell) throws IOException {
        if (granules.granuleCount == 0) {
            lines.line("(none)");
        }
        for (int first = 0; first < granules.granuleCount; first += perLine) {
            StringBuilder line = new StringBuilder(lines.place(granules.addressOf(first))).append(" |");
            for (int granule = first; granule < Math.min(first + perLine, granules.granuleCount); granule++) {
                line.append(granule == first ? "" : separator).append(cell.apply(granule));
            }
            lines.line(line.append('|'));
        }
    }
}
