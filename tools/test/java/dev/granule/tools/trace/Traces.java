package dev.granule.tools.trace;

import dev.granule.testkit.ChildJvm;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.trace.events.EventSink;
import dev.granule.tools.trace.events.EventWriter;
import dev.granule.tools.trace.events.Trace;
import dev.granule.tools.trace.events.TraceStats;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;

/// Reads traces for the tests.
public final class Traces {
    private Traces() {}

    public static TraceStats read(Path file) throws IOException {
        return read(file, EventSink.NONE).stats();
    }

    /// Reads a trace into a file of events.
    public static Trace read(Path file, Path eventFile) throws IOException {
        try (EventWriter events = new EventWriter(eventFile)) {
            return read(file, events);
        }
    }

    /// Rows of every kind, by threads that use each other's blocks and arenas. With one thread, none is named.
    public static Path random(Path folder, long seed, int threads) throws IOException {
        Random random = new Random(seed);
        StringBuilder csv = new StringBuilder("operation,id,size,arena,alignment,thread\n");
        for (int row = 0; row < 4000; row++) {
            int thread = random.nextInt(threads);
            boolean own = random.nextBoolean();
            String id = (own ? thread + "/" : "") + random.nextInt(150 / (own ? threads : 1) + 1);
            String arena = own ? "own" + thread : List.of("", "", "a", "b").get(random.nextInt(4));
            int sizeBytes = 1 + random.nextInt(1 << random.nextInt(17));
            csv.append(
                    switch (random.nextInt(100) / 33) {
                        case 0 -> "free," + id + ",,,";
                        case 3 -> "close,,," + (own ? arena : "a") + ",";
                        default -> "reallocate,%s,%d,%s,%d".formatted(id, sizeBytes, arena, 1 << random.nextInt(8));
                    });
            csv.append(threads > 1 ? ",t" + thread : "").append('\n');
        }
        return Files.writeString(folder.resolve("random.csv"), csv);
    }

    private static Trace read(Path file, EventSink sink) throws IOException {
        return TraceFiles.read(file, sink, Progress.on(new PrintWriter(Writer.nullWriter())));
    }

    /// Allocations, allocated bytes, peak live bytes and live bytes at the end.
    static List<Long> totals(TraceStats stats) {
        return List.of(stats.allocations(), stats.allocatedBytes(), stats.peakLiveBytes(), stats.endLiveBytes());
    }

    static Path copyResource(String name, Path folder) throws IOException {
        try (InputStream in = Traces.class.getResourceAsStream(name)) {
            return Files.write(folder.resolve(name), in.readAllBytes());
        }
    }

    /// Records a JVM that loads classes and unloads some.
    public static Path recordHotSpot(Path folder, String decorators) {
        Path log = folder.resolve("metaspace.log");
        ChildJvm.run(List.of("-Xlog:metaspace*=trace:file=" + log + ":" + decorators + ":filecount=0"), Loaders.class)
                .successfulOut();
        return log;
    }

    static final class Loaders {
        public static void main(String[] arguments) throws Exception {
            URL[] path = {Traces.class.getProtectionDomain().getCodeSource().getLocation()};
            for (int i = 0; i < 20; i++) {
                try (URLClassLoader loader = new URLClassLoader(path, null)) {
                    Class.forName(Loaders.class.getName(), false, loader);
                }
            }
            System.gc();
        }
    }
}
