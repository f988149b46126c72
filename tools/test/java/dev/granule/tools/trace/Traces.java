package dev.granule.tools.trace;

import dev.granule.testkit.ChildJvm;
import dev.granule.tools.cli.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/// Reads traces for the tests.
public final class Traces {
    private Traces() {}

    public static TraceStats read(Path file) throws IOException {
        return Trace.read(file, EventSink.NONE, Progress.on(new PrintWriter(Writer.nullWriter())))
                .stats();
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
