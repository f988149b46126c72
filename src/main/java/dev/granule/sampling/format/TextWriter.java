package dev.granule.sampling.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.text.ByteSize;
import dev.granule.text.Names;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Locale;

/// Writes the largest sites of a profile as a table, with the innermost frames of each.
final class TextWriter {
    private static final int SHOWN_SITES = 20;
    private static final int SHOWN_FRAMES = 6;
    private static final String ROW = "%11s %13s %11s %15s  %s\n";

    private TextWriter() {}

    static void write(ProfileData profile, OutputStream out) throws IOException {
        StringBuilder text = new StringBuilder(profile.toString()).append('\n');
        List<Site> sites = profile.sites();
        if (!sites.isEmpty()) {
            text.append('\n').append(ROW.formatted("live", "blocks", "allocated", "blocks", "owner and stack"));
        }
        sites.stream().limit(SHOWN_SITES).forEach(site -> appendSite(site, text));
        if (sites.size() > SHOWN_SITES) {
            text.append(count(sites.size() - SHOWN_SITES)).append(" smaller sites are in the other formats.\n");
        }
        out.write(text.toString().getBytes(UTF_8));
    }

    private static void appendSite(Site site, StringBuilder text) {
        text.append(ROW.formatted(
                ByteSize.format(site.liveBytes()),
                count(site.liveBlocks()),
                ByteSize.format(site.allocatedBytes()),
                count(site.allocatedBlocks()),
                Names.printable(site.owner())));
        List<String> frames = FrameNames.flamePath(site).reversed();
        frames.stream().skip(1).limit(SHOWN_FRAMES).forEach(frame -> appendFrame(frame, text));
        if (frames.size() - 1 > SHOWN_FRAMES) {
            appendFrame("...", text);
        }
    }

    private static void appendFrame(String frame, StringBuilder text) {
        text.append(ROW.formatted("", "", "", "", "  " + Names.printable(frame)));
    }

    private static String count(long count) {
        return String.format(Locale.ROOT, "%,d", count);
    }
}
