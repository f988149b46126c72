package dev.granule.hosts;

import static org.assertj.core.api.Assertions.assertThat;

import com.example.host.Application;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.NeedsCodeCache;
import dev.granule.testkit.Outcome;
import java.io.File;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import jdk.jfr.Recording;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// An application server loads Granule with each application. Once that has closed what it opened, its class loader
/// must be collectable, and no thread or mapping may stay.
@NeedsCodeCache
class RedeployTest {
    private static final String[] PARTS = {
        "space", "global", "heap", "codeheap", "codecache", "profiler", "archive", "monitoring"
    };

    /// The JVM also keeps huge pages from its threads' stacks, which are smaller than this.
    private static final long MIN_RESERVATION_BYTES = 4 << 20;

    @Test
    @Tag("long")
    void nothingStaysOfAnApplicationThatUsedEveryPart() {
        deployEveryPart(false);
    }

    @Test
    @Tag("long")
    void nothingStaysWhileAFlightRecordingRuns() {
        deployEveryPart(true);
    }

    /// The JDK caches some method handles softly, which would keep a loader until memory runs short.
    private static void deployEveryPart(boolean record) {
        List<String> options = List.of("-XX:SoftRefLRUPolicyMSPerMB=0", "-Drecord=" + record);
        Outcome outcome = ChildJvm.run(options, Server.class, PARTS);
        assertThat(outcome.successfulOut().lines()).containsExactly(PARTS);
        assertThat(outcome.err()).as("what the background thread threw").isEmpty();
    }

    static final class Server {
        /// Each part gets a loader of its own, so that a failure names it.
        public static void main(String[] parts) throws Exception {
            if (Boolean.getBoolean("record")) {
                new Recording().start();
            }
            List<String> before = reservations();
            List<WeakReference<ClassLoader>> loaders = new ArrayList<>();
            for (String part : parts) {
                loaders.add(deploy(part));
            }
            for (int i = 0; i < parts.length; i++) {
                WeakReference<ClassLoader> loader = loaders.get(i);
                Eventually.holdsAfterCollection("the loader of " + parts[i] + " is gone", () -> loader.refersTo(null));
            }
            Eventually.holds(
                    "no thread of Granule's is left",
                    () -> Thread.getAllStackTraces().keySet().stream()
                            .noneMatch(thread -> thread.getName().startsWith("granule")));
            assertThat(reservations()).isSubsetOf(before);
            assertThat(Kernel.mappings()).noneMatch(mapping -> mapping.name().contains("granule"));
        }

        private static WeakReference<ClassLoader> deploy(String part) throws Exception {
            List<URL> urls = new ArrayList<>();
            for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
                urls.add(Path.of(entry).toUri().toURL());
            }
            Thread thread = Thread.currentThread();
            ClassLoader servers = thread.getContextClassLoader();
            try (URLClassLoader loader =
                    new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
                thread.setContextClassLoader(loader);
                loader.loadClass(Application.class.getName())
                        .getMethod("main", String[].class)
                        .invoke(null, (Object) new String[] {part});
                return new WeakReference<>(loader);
            } finally {
                thread.setContextClassLoader(servers);
            }
        }

        /// The large mappings that refuse huge pages, as all of Granule's reservations do.
        private static List<String> reservations() throws IOException {
            List<String> found = new ArrayList<>();
            String mapping = "";
            long sizeBytes = 0;
            for (String line : Files.readAllLines(Path.of("/proc/self/smaps"))) {
                if (line.matches("\\p{XDigit}+-.*")) {
                    mapping = line;
                } else if (line.startsWith("Size:")) {
                    sizeBytes = 1024 * Long.parseLong(line.replaceAll("\\D", ""));
                } else if (line.matches("VmFlags:.* nh\\b.*") && sizeBytes >= MIN_RESERVATION_BYTES) {
                    found.add(mapping);
                }
            }
            return found;
        }
    }
}
