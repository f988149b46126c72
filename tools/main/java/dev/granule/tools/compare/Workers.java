package dev.granule.tools.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.tools.cli.Scratch;
import dev.granule.tools.measure.Job;
import dev.granule.tools.measure.Worker;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.DoubleConsumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/// Runs [Job]s in fresh JVMs, and owns the scratch folder. Closing it, or the end of this JVM, stops them and removes
/// the folder. Thread-safe.
final class Workers implements AutoCloseable {
    private static final List<String> OPTIONS = List.of(
            "--enable-native-access=ALL-UNNAMED",
            // No collector threads, and a heap that need not grow during a run.
            "-XX:+UseSerialGC",
            "-Xms128m",
            "-Xmn64m",
            "-XX:-CreateCoredumpOnCrash",
            // Netty and Chronicle at their fastest.
            "--sun-misc-unsafe-memory-access=allow",
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            "--add-opens=java.base/java.lang.reflect=ALL-UNNAMED",
            "--add-exports=java.base/sun.nio.ch=ALL-UNNAMED",
            "--add-exports=java.base/jdk.internal.misc=ALL-UNNAMED",
            "--add-exports=java.base/jdk.internal.ref=ALL-UNNAMED",
            "-XX:MaxDirectMemorySize=1024g",
            "-Dio.netty.noUnsafe=false",
            "-Dio.netty.leakDetection.level=disabled",
            "-Dchronicle.announcer.disable=true");

    /// The server compiler maps scratch memory, and a compiler thread that starts late maps a stack and an arena.
    private static final List<String> MEMORY_OPTIONS =
            List.of("-XX:TieredStopAtLevel=1", "-XX:-UseDynamicNumberOfCompilerThreads", "-XX:MarkSweepDeadRatio=0");

    /// The JVM takes options from each of these.
    private static final List<String> OPTION_VARIABLES =
            List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS");

    /// A JVM does not start with two collectors.
    private static final Pattern COLLECTOR =
            Pattern.compile("([\"']?)-XX:[-+]Use(Serial|Parallel|G1|Z|Shenandoah|Epsilon)GC\\1");

    private static final int MAX_KEPT_OUTPUT_BYTES = 1 << 16;
    private static final int QUOTED_LINES = 2;

    /// What says nothing of why a JVM ended: stack frames, notices, and all of a crash report but its signal and
    /// frame.
    private static final Pattern CHATTER = Pattern.compile(
            "\\s.*|(WARNING|NOTE|Picked up|Error: (Could not create|A fatal)).*|#(?!  SIG| [CVJj]  ?\\S*[\\[ ]).*|");

    private final String classPath;
    private final Path folder;
    private final Set<Process> running = ConcurrentHashMap.newKeySet();
    private final Thread atExit = new Thread(this::cleanUp);

    Workers(String extraClassPath) throws IOException {
        String own = System.getProperty("java.class.path");
        classPath = extraClassPath.isEmpty() ? own : own + File.pathSeparator + extraClassPath;
        folder = Files.createTempDirectory(Scratch.folder(), "granule-compare");
        Runtime.getRuntime().addShutdownHook(atExit);
    }

    /// A path in the scratch folder.
    Path file(String name) {
        return folder.resolve(name);
    }

    /// Returns a [Footprint], a [Timing] or a [Job.Failure].
    Object run(Job job, DoubleConsumer progress) throws IOException, InterruptedException {
        Path mailbox = Files.createTempFile(folder, "job", "");
        Job.write(job, mailbox);
        Process process = command(job, mailbox).redirectErrorStream(true).start();
        running.add(process);
        try (InputStream output = process.getInputStream()) {
            process.getOutputStream().close();
            String words = follow(output, progress);
            int exitCode = process.waitFor();
            Object answer = exitCode == 0 ? Job.read(mailbox) : job;
            return answer instanceof Job
                    ? new Job.Failure(false, "its JVM ended with code " + exitCode + lastWords(words))
                    : answer;
        } finally {
            process.destroyForcibly();
            running.remove(process);
        }
    }

    @Override
    public void close() {
        cleanUp();
        try {
            Runtime.getRuntime().removeShutdownHook(atExit);
        } catch (IllegalStateException exiting) {
            // The hook is running, and does the same.
        }
    }

    private ProcessBuilder command(Job job, Path mailbox) {
        List<String> words = new ArrayList<>();
        words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        words.addAll(OPTIONS);
        // With -Xbatch a hot method waits for its compiled code, so a round with no compilation is a warm one.
        words.addAll(job.pass() == Job.Pass.MEMORY ? MEMORY_OPTIONS : List.of("-XX:+AlwaysPreTouch", "-Xbatch"));
        words.add("-XX:ErrorFile=" + folder.resolve("crash"));
        words.addAll(List.of("-cp", classPath, Worker.class.getName(), mailbox.toString()));
        ProcessBuilder command = new ProcessBuilder(words);
        // Room for jemalloc's thread-local data, and enough arenas that the replay's thread shares none with the JVM.
        String tunables = "glibc.rtld.optional_static_tls=8192:glibc.malloc.arena_max=1024";
        command.environment().merge("GLIBC_TUNABLES", tunables, (users, ours) -> ours + ":" + users);
        for (String variable : OPTION_VARIABLES) {
            command.environment()
                    .computeIfPresent(
                            variable, (_, options) -> COLLECTOR.matcher(options).replaceAll(""));
        }
        return command;
    }

    /// Reports the progress in a worker's output, and returns the end of the rest. The JVM says on standard output
    /// why it cannot start.
    private static String follow(InputStream output, DoubleConsumer progress) throws IOException {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        for (int next = output.read(); next >= 0; next = output.read()) {
            if (next >= Worker.STARTED && next <= Worker.DONE) {
                progress.accept((double) (next - Worker.STARTED) / (Worker.DONE - Worker.STARTED));
            } else if (next == '\n' && text.size() > MAX_KEPT_OUTPUT_BYTES) {
                text.reset();
            } else {
                text.write(next);
            }
        }
        return text.toString(UTF_8);
    }

    private static String lastWords(String output) {
        List<String> lines =
                output.lines().filter(CHATTER.asMatchPredicate().negate()).toList();
        return lines.stream()
                .skip(Math.max(0, lines.size() - QUOTED_LINES))
                .map(line -> ": " + line.replaceFirst("^#\\s*", ""))
                .collect(Collectors.joining());
    }

    private void cleanUp() {
        running.forEach(Process::destroyForcibly);
        for (File file : Objects.requireNonNullElse(folder.toFile().listFiles(), new File[0])) {
            file.delete();
        }
        folder.toFile().delete();
    }
}
