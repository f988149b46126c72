package dev.granule.codeheap;

import dev.granule.codeheap.GranuleSummary.Share;
import dev.granule.codeheap.block.BlockList;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

/// Prints a snapshot's granules as lines of characters, in the flavours count, space and age.
final class TextMaps {
    private static final int CHARACTERS_PER_LINE = 128;
    private static final int PAIRS_PER_LINE = 32;
    private static final int TRIPLES_PER_LINE = 24;

    private static final Group TIER1 = new Group("Tier 1 methods", GranuleSummary::tier1);
    private static final Group TIER2 = new Group("Tier 2 methods", GranuleSummary::tier2);
    private static final Group OTHER = new Group("Stubs, adapters, blobs and data", GranuleSummary::other);

    private final CodeHeapSnapshot snapshot;
    private final List<GranuleSummary> granules;
    private final ReportLines lines;

    private record Group(String title, Function<GranuleSummary, Share> share) {}

    private interface Flavour {
        char cell(Share share);
    }

    TextMaps(CodeHeapSnapshot snapshot, ReportLines lines) {
        this.snapshot = snapshot;
        this.granules = snapshot.granules();
        this.lines = lines;
    }

    boolean hasSegmentGranules() {
        return snapshot.granularityBytes() == snapshot.segmentBytes();
    }

    void counts() throws IOException {
        occupancy(
                "how many blocks touch it: 1 to f in hexadecimal, * for more than 15, blank for none.",
                share -> Cells.count(share.blockCount()));
    }

    void space() throws IOException {
        occupancy(
                "how full it is, in tenths rounded down: 2 is from 20 % to under 30 %, * is full, blank is empty.",
                share -> Cells.space(share.usedBytes(), snapshot.granularityBytes()));
    }

    void ages() throws IOException {
        long newestId = snapshot.newestCompilationId();
        if (newestId == 0) {
            lines.title("No method has had a compilation id, so there are no ages to show.");
            return;
        }
        legend("the age of its youngest method, by compilation id; blank if it has none.");
        for (int age = 0; age <= Cells.OLDEST; age++) {
            long lowest = Math.max(1, Cells.oldestIdOf(age, newestId));
            long highest = age == 0 ? newestId : Cells.oldestIdOf(age - 1, newestId) - 1;
            String part = age == Cells.OLDEST ? "the older half" : "within the youngest 1/" + (256 >> age);
            lines.format("  %d  %-26s %s", age, part, lowest > highest ? "no ids" : "ids " + lowest + " to " + highest);
        }
        Flavour flavour = share -> Cells.age(share.newestCompilationId(), newestId);
        singles(flavour, List.of(new Group("All methods", GranuleSummary::total), TIER1, TIER2));
        if (!hasSegmentGranules()) {
            bundles(flavour, "tier 1:tier 2", List.of(TIER1, TIER2), PAIRS_PER_LINE);
        }
    }

    private void occupancy(String meaning, Flavour flavour) throws IOException {
        if (hasSegmentGranules()) {
            types();
            return;
        }
        legend(meaning);
        singles(flavour, List.of(new Group("All blocks", GranuleSummary::total), TIER1, TIER2, OTHER));
        bundles(flavour, "tier 1:tier 2:others", List.of(TIER1, TIER2, OTHER), TRIPLES_PER_LINE);
    }

    private void legend(String meaning) throws IOException {
        lines.title("Each character stands for a granule of " + snapshot.granularityBytes() + " bytes, and shows");
        lines.line(meaning);
    }

    private void types() throws IOException {
        BlockList blocks = snapshot.contents.blocks;
        char[] letters = new char[granules.size()];
        Arrays.fill(letters, ' ');
        for (int index = 0; index < blocks.size(); index++) {
            Arrays.fill(letters, blocks.start(index), blocks.end(index), Cells.type(snapshot.contents.info(index)));
        }
        lines.title(Cells.TYPE_LEGEND);
        lines.title("All blocks");
        map(CHARACTERS_PER_LINE, "", granule -> String.valueOf(letters[granule]));
    }

    private void singles(Flavour flavour, List<Group> groups) throws IOException {
        for (Group group : groups) {
            lines.title(group.title());
            if (granules.stream().map(group.share()).allMatch(share -> flavour.cell(share) == ' ')) {
                lines.line("(none)");
            } else {
                map(CHARACTERS_PER_LINE, "", granule -> cell(flavour, group, granules.get(granule)));
            }
        }
    }

    private void bundles(Flavour flavour, String layout, List<Group> groups, int perLine) throws IOException {
        lines.title("Side by side, as " + layout);
        map(perLine, " ", granule -> {
            GranuleSummary summary = granules.get(granule);
            return groups.stream().map(group -> cell(flavour, group, summary)).collect(Collectors.joining(":"));
        });
    }

    private static String cell(Flavour flavour, Group group, GranuleSummary granule) {
        return String.valueOf(flavour.cell(group.share().apply(granule)));
    }

    private void map(int perLine, String separator, IntFunction<String> cell) throws IOException {
        if (granules.isEmpty()) {
            lines.line("(none)");
        }
        for (int first = 0; first < granules.size(); first += perLine) {
            StringBuilder line =
                    new StringBuilder(lines.place(granules.get(first).address())).append(" |");
            for (int granule = first; granule < Math.min(first + perLine, granules.size()); granule++) {
                line.append(granule == first ? "" : separator).append(cell.apply(granule));
            }
            lines.line(line.append('|'));
        }
    }
}
