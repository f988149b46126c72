package dev.granule.tools.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.example.server.Server;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.ExternalTool;
import dev.granule.testkit.Outcome;
import dev.granule.tools.CliRun;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class InspectCommandTest {
    private static Process server;

    @BeforeAll
    static void start() throws IOException {
        server = new ProcessBuilder(ChildJvm.command(List.of("-XX:+EnableDynamicAgentLoading"), Server.class))
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        request();
    }

    @AfterAll
    static void stop() {
        server.destroyForcibly();
    }

    @Test
    void reportsTheSpacesAndOpensNoPort() throws IOException {
        assertThat(inspect("metaspace").successfulOut()).contains("Space \"sessions\"", "index");
        assertThat(inspect().successfulOut()).contains("Space \"sessions\"");
        Path process = Path.of("/proc/" + server.pid());
        String unixSockets = Files.readString(process.resolve("net/unix"));
        try (Stream<Path> descriptors = Files.list(process.resolve("fd"))) {
            for (Path descriptor : descriptors.toList()) {
                Matcher socket = Pattern.compile("socket:\\[(\\d+)]").matcher(targetOf(descriptor));
                assertThat(!socket.matches() || unixSockets.contains(" " + socket.group(1)))
                        .isTrue();
            }
        }
    }

    @Test
    void theProcessKeepsASnapshotBetweenCommands(@TempDir Path folder) {
        assertThat(inspect("codeheap", "UsedSpace").successfulOut()).contains("run aggregate");
        assertThat(inspect("codeheap", "aggregate", "1k").successfulOut()).contains("1024 bytes in 1 blocks");
        assertThat(inspect("codeheap", "usedspace").successfulOut()).contains("größe");
        assertThat(inspect("codeheap", "discard").successfulOut()).contains("is discarded");
        Path page = folder.resolve("heap.html");
        assertThat(inspect("codeheap", "--html", page).successfulOut()).contains("=== MethodNames");
        assertThat(page).content(UTF_8).contains("\"name\":\"jit\"");
    }

    @Test
    void startsReadsAndStopsAProfiler(@TempDir Path folder) throws IOException {
        assertBadInput(inspect("profile"), "no profiler is running");
        inspect("profile", "--start", "--interval", "0").successfulOut();
        request();
        assertThat(inspect("profile").successfulOut()).contains("1.0 MiB live", "com.example.server.Server.main");
        Path file = folder.resolve("server.collapsed");
        inspect("profile", "--output", file, "--stop").successfulOut();
        assertThat(file).content().endsWith("[sessions/index] 1048576\n");
        assertBadInput(inspect("profile"), "no profiler is running");
    }

    @Test
    void replacesItsOwnKindOfFileAndAnyOtherOnlyByForce(@TempDir Path folder) throws IOException {
        String notes = "notes; kept\n";
        inspect("profile", "--start", "--interval", "0").successfulOut();
        request();
        try {
            for (String name : List.of("a.pb.gz", "a.collapsed", "a.html", "a.jfr", "a.txt")) {
                Path file = Files.writeString(folder.resolve(name), notes);
                assertBadInput(inspect("profile", "-o", file, "--stop"), "--force");
                assertThat(file).hasContent(notes);
                inspect("profile", "-o", file, "--force").successfulOut();
                inspect("profile", "-o", file).successfulOut();
            }
            assertThat(inspect("profile", "-o", "-").successfulOut()).contains("1.0 MiB live");
        } finally {
            inspect("profile", "--stop").successfulOut();
        }
        Path other = Files.writeString(folder.resolve("notes"), notes);
        assertBadInput(inspect("codeheap", "--html", other), "is not an HTML page");
        assertThat(other).hasContent(notes);
    }

    @Test
    void leavesAProcessThatIsNoJvmAlone() throws IOException, InterruptedException {
        Process cat = new ProcessBuilder("cat").start();
        assertBadInput(CliRun.of("inspect", cat.pid()), "not a JVM");
        cat.getOutputStream().close();
        assertThat(cat.waitFor()).isZero();
        assertBadInput(CliRun.of("inspect", cat.pid()), "no such process");
    }

    @Test
    void saysSoIfTheJvmDoesNotUseGranule(@TempDir Path folder) throws IOException {
        Path source = Files.writeString(folder.resolve("Idle.java"), "void main() { IO.println(); IO.readln(); }");
        // With a class path of its own, as it would inherit the tests' through CLASSPATH.
        Process idle =
                new ProcessBuilder(ExternalTool.jdk("java"), "-cp", folder.toString(), source.toString()).start();
        try {
            assertThat(idle.getInputStream().read()).isEqualTo('\n');
            assertBadInput(CliRun.of("inspect", idle.pid()), "does not use Granule");
        } finally {
            idle.destroyForcibly();
        }
    }

    @Test
    void namesTheModuleThatATrimmedRuntimeLacks() throws IOException {
        List<String> options = List.of("--limit-modules", "java.base,java.instrument");
        Process trimmed = new ProcessBuilder(ChildJvm.command(options, Server.class)).start();
        try {
            trimmed.getOutputStream().write('.');
            trimmed.getOutputStream().flush();
            assertThat(trimmed.getInputStream().read()).isEqualTo('.');
            assertBadInput(CliRun.of("inspect", trimmed.pid()), "needs the module java.management");
        } finally {
            trimmed.destroyForcibly();
        }
    }

    private static String targetOf(Path descriptor) throws IOException {
        try {
            return Files.readSymbolicLink(descriptor).toString();
        } catch (NoSuchFileException closedMeanwhile) {
            return "";
        }
    }

    private static void request() throws IOException {
        server.getOutputStream().write('.');
        server.getOutputStream().flush();
        assertThat(server.getInputStream().read()).isEqualTo('.');
    }

    private static Outcome inspect(Object... arguments) {
        return CliRun.of(Stream.concat(Stream.of("inspect", server.pid()), Stream.of(arguments))
                .toArray());
    }

    private static void assertBadInput(Outcome outcome, String cause) {
        assertThat(outcome.exitCode()).isEqualTo(1);
        assertThat(outcome.err()).contains(cause).hasLineCount(1);
    }
}
