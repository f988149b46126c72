package dev.granule.tools.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.granule.tools.replay.Job;
import dev.granule.tools.replay.Worker;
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

    private final String classPath;
    private final Path folder;
    private final Set<Process> running = ConcurrentHashMap.newKeySet();
    private final Thread atExit = new Thread(this::cleanUp);

    Workers(String extraClassPath) throws IOException {
        String own = System.getProperty("java.class.path");
        classPath = extraClassPath.isEmpty() ? own : own + File.pathSeparator + extraClassPath;
        String scratch = System.getenv().getOrDefault("TMPDIR", System.getProperty("java.io.tmpdir"));
        folder = Files.createTempDirectory(Path.of(scratch), "granule-compare");
        Runtime.getRuntime().addShutdownHook(atExit);
    }

    Path eventFile() {
        return folder.resolve("events");
    }

    /// Returns a [Footprint], a [Timing] or a [Job.Failure].
    Object run(Job job, DoubleConsumer progress) throws IOException, InterruptedException {
        Path mailbox = Files.createTempFile(folder, "job", "");
        Path log = Files.createTempFile(folder, "log", "");
        Job.write(job, mailbox);
        Process process = command(job, mailbox).redirectError(log.toFile()).start();
        running.add(process);
        try (InputStream digits = process.getInputStream()) {
            process.getOutputStream().close();
            for (int digit = digits.read(); digit >= 0; digit = digits.read()) {
                if (digit >= '0' && digit <= '9') {
                    progress.accept((digit - '0') / 9.0);
                }
            }
            int exitCode = process.waitFor();
            Object answer = exitCode == 0 ? Job.read(mailbox) : job;
            return answer instanceof Job
                    ? new Job.Failure(false, "its JVM ended with code " + exitCode + lastWords(log))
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
        words.addAll(job.memory() ? MEMORY_OPTIONS : List.of("-XX:+AlwaysPreTouch", "-Xbatch"));
        words.add("-XX:ErrorFile=" + folder.resolve("crash"));
        words.addAll(List.of("-cp", classPath, Worker.class.getName(), mailbox.toString()));
        ProcessBuilder command = new ProcessBuilder(words);
        // Room for jemalloc's thread-local data, and enough arenas that the replay's thread shares none with the JVM.
        String tunables = "glibc.rtld.optional_static_tls=8192:glibc.malloc.arena_max=1024";
        command.environment().merge("GLIBC_TUNABLES", tunables, (users, ours) -> ours + ":" + users);
        return command;
    }

    private static String lastWords(Path log) throws IOException {
        return new String(Files.readAllBytes(log), UTF_8)
                .lines()
                .filter(line -> !line.isBlank() && !line.startsWith("\t") && !line.startsWith("WARNING"))
                .reduce("", (_, line) -> ": " + line);
    }

    private void cleanUp() {
        running.forEach(Process::destroyForcibly);
        for (File file : Objects.requireNonNullElse(folder.toFile().listFiles(), new File[0])) {
            file.delete();
        }
        folder.toFile().delete();
    }
}
