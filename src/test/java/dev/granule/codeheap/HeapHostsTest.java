package dev.granule.codeheap;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.monitoring.Monitoring;
import dev.granule.sampling.ProfileFormat;
import dev.granule.sampling.Profiler;
import dev.granule.sampling.SampledArena;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Outcome;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import jdk.jfr.Recording;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Code heaps and the profiler in a trimmed runtime, on the portable back end, and in an application that is
/// redeployed.
class HeapHostsTest {
    @Test
    void allButJmxWorksOnJavaBaseAlone(@TempDir Path folder) {
        Path profile = folder.resolve("profile.jfr");
        Outcome outcome = ChildJvm.run(
                List.of("--limit-modules", "java.base", "-Dgranule.profile=" + profile), Application.class);
        assertThat(outcome.successfulOut()).contains("JMX needs the module java.management");
        assertThat(outcome.err()).isEmpty();
        assertThat(profile).isNotEmptyFile();
    }

    @Test
    void reusedMemoryIsZeroOnThePortableBackEnd() {
        assertThat(ChildJvm.run(List.of("-Dgranule.backend=portable"), Application.class)
                        .successfulOut())
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"plain", "recording"})
    @Tag("long")
    void theClassLoaderIsCollectedOnceAllIsClosed(String mode) {
        // The JDK's caches of method handles refer to the last class that used them, but only softly.
        List<String> options = List.of("-XX:SoftRefLRUPolicyMSPerMB=0");
        assertThat(ChildJvm.run(options, Container.class, mode).successfulOut()).isEqualToIgnoringNewLines("collected");
    }

    /// Uses a heap, its analytics, the profiler and JMX, and closes them all.
    public static final class Application {
        public static void main(String[] arguments) throws IOException {
            try (Profiler profiler = Profiler.builder().interval(0).start();
                    Arena arena = SampledArena.of(Arena.ofConfined());
                    CodeHeap heap = CodeHeap.builder()
                            .retainLimit(1 << 20)
                            .purgeDelay(Duration.ofHours(1))
                            .build()) {
                arena.allocate(100);
                for (long sizeBytes = 1; sizeBytes < 16 << 20; sizeBytes *= 3) {
                    MemorySegment block = heap.allocate(sizeBytes);
                    if (block.mismatch(MemorySegment.ofArray(new byte[(int) sizeBytes])) >= 0) {
                        throw new AssertionError("a block of " + sizeBytes + " bytes is not zero");
                    }
                    heap.free(block.fill((byte) 1));
                }
                heap.verify();
                CodeHeapAnalytics.ofAllHeaps().run(AnalyticsFunction.ALL, new StringBuilder());
                for (ProfileFormat format : ProfileFormat.values()) {
                    profiler.snapshot().write(OutputStream.nullOutputStream(), format);
                }
                Monitoring.register();
            } catch (UnsupportedOperationException noJmx) {
                System.out.println(noJmx.getMessage());
            }
            Monitoring.unregister();
        }
    }

    static final class Container {
        public static void main(String[] arguments) throws Exception {
            if (arguments[0].equals("recording")) {
                Recording recording = new Recording();
                recording.enable("dev.granule.CodeHeap").withPeriod(Duration.ofMillis(20));
                recording.start();
            }
            awaitCollection(deploy());
        }

        private static void awaitCollection(WeakReference<ClassLoader> loader) {
            Eventually.holdsAfterCollection("the loader is collected", () -> loader.refersTo(null));
            Eventually.holds(
                    "no thread of Granule's is left",
                    () -> Thread.getAllStackTraces().keySet().stream()
                            .noneMatch(thread -> thread.getName().startsWith("granule")));
            System.out.println("collected");
        }

        private static WeakReference<ClassLoader> deploy() throws Exception {
            List<URL> path = new ArrayList<>();
            for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
                path.add(Path.of(entry).toUri().toURL());
            }
            try (var loader = new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
                loader.loadClass(Application.class.getName())
                        .getMethod("main", String[].class)
                        .invoke(null, (Object) new String[0]);
                return new WeakReference<>(loader);
            }
        }
    }
}
