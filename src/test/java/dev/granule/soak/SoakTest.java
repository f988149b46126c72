package dev.granule.soak;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.Outcome;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/// Works all five parts at once, and then asks the kernel whether the process is back where it began.
@EnabledOnOs(value = OS.LINUX, architectures = "amd64")
class SoakTest {
    /// The JIT goes on compiling, and the JVM commits metaspace for it.
    private static final long RESIDENT_SLACK_BYTES = 16L << 20;

    private static final int MAPPING_SLACK = 8;

    /// What the process holds.
    private record Holdings(long residentBytes, long mappings, long files, long threads) {
        static Holdings now() throws Exception {
            System.gc();
            // The scheduler's idle carriers end after 30 s.
            Thread.sleep(Duration.ofSeconds(35));
            Outcome.of(ExternalTool.jdk("jcmd"), "" + ProcessHandle.current().pid(), "System.trim_native_heap")
                    .successfulOut();
            return new Holdings(
                    Kernel.rssBytes(), Kernel.mappings().size(), Kernel.openFileCount(), Kernel.status("Threads"));
        }
    }

    @Test
    @Tag("long")
    void aShortRunKeepsEveryStamp(@TempDir Path folder) throws Exception {
        assertThat(Soak.run(folder, Duration.ofSeconds(2))).isPositive();
    }

    @Test
    @Tag("slow")
    void tenMinutesLeaveNothingBehind(@TempDir Path folder) throws Exception {
        List<String> fixedJvm = List.of(
                "-Xms512m",
                "-Xmx512m",
                "-XX:+AlwaysPreTouch",
                "-XX:+UseSerialGC",
                "-XX:-UseDynamicNumberOfCompilerThreads");
        Path log = folder.resolve("log");
        ProcessBuilder command = new ProcessBuilder(ChildJvm.command(fixedJvm, SoakTest.class, folder.toString()));
        // Or glibc would keep the arenas and stacks of threads that have ended.
        command.environment().put("GLIBC_TUNABLES", "glibc.malloc.arena_max=1:glibc.pthread.stack_cache_size=0");
        Process child =
                command.redirectErrorStream(true).redirectOutput(log.toFile()).start();
        try {
            boolean passed = child.waitFor(Duration.ofMinutes(15)) && child.exitValue() == 0;
            System.out.print(Files.readString(log));
            assertThat(passed).isTrue();
        } finally {
            child.destroyForcibly();
        }
    }

    public static void main(String[] arguments) throws Exception {
        Path folder = Path.of(arguments[0]);
        Soak.run(folder, Duration.ofSeconds(45));
        Holdings before = Holdings.now();
        List<Kernel.Mapping> old = Kernel.mappings();
        long rounds = Soak.run(folder, Duration.ofMinutes(10));
        Holdings after = Holdings.now();

        System.out.println(rounds + " rounds; before: " + before + "; after: " + after);
        assertThat(after.residentBytes).isLessThanOrEqualTo(before.residentBytes + RESIDENT_SLACK_BYTES);
        assertThat(after.mappings)
                .as(
                        "new: %s",
                        Kernel.mappings().stream()
                                .filter(mapping -> !old.contains(mapping))
                                .toList())
                .isLessThanOrEqualTo(before.mappings + MAPPING_SLACK);
        assertThat(after.files).isLessThanOrEqualTo(before.files);
        assertThat(after.threads).isLessThanOrEqualTo(before.threads);
    }
}
