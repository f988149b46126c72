package dev.granule.sampling.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.granule.text.Names;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.ToLongFunction;

/// Writes collapsed stacks: on each line, the frames from the root joined by `;`, then a space and a number.
final class CollapsedWriter {
    private CollapsedWriter() {}

    static void write(ProfileData profile, ToLongFunction<Site> measure, OutputStream out) throws IOException {
        for (Site site : profile.sites()) {
            long value = measure.applyAsLong(site);
            if (value > 0) {
                // The format has no escapes, so a separator inside a name has to go.
                String path = FrameNames.flamePath(site).stream()
                        .map(name -> name.replace(';', '_'))
                        .collect(joining(";"));
                out.write((Names.printable(path) + " " + value + "\n").getBytes(UTF_8));
            }
        }
    }
}
