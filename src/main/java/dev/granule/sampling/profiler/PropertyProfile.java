package dev.granule.sampling.profiler;

import dev.granule.sampling.Profiler;
import dev.granule.sampling.Sampler;
import dev.granule.text.ByteSize;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/// Honours `-Dgranule.profile=FILE`: profiles from the first allocator on, and writes the file when the JVM exits.
///
/// A failure is printed and not thrown: the program matters more than its profile.
public final class PropertyProfile {
    private static final String FILE = "granule.profile";
    private static final String INTERVAL = FILE + ".interval";
    private static final String DEPTH = FILE + ".depth";

    static {
        if (System.getProperty(FILE) != null) {
            try {
                start(file(), options());
            } catch (IllegalArgumentException | IllegalStateException e) {
                System.err.println("granule: -D" + FILE + " is ignored: " + e.getMessage());
            }
        }
    }

    private PropertyProfile() {}

    /// Every allocator calls this when it is created, with no lock held. The first call starts the profile.
    public static void startIfRequested() {
        // The class initializer does the work, once, while other callers wait.
    }

    private static void start(Path file, Profiler.Builder options) {
        Profiler profiler = options.start();
        try {
            Runtime.getRuntime().addShutdownHook(new Thread(() -> write(profiler, file), "granule-profile"));
        } catch (IllegalStateException alreadyExiting) {
            profiler.close();
            throw alreadyExiting;
        }
    }

    /// Checked now, so that a typing mistake does not wait for the end of a long run.
    private static Path file() {
        String name = System.getProperty(FILE, "");
        Path file = Path.of(
                        name.replace("%p", Long.toString(ProcessHandle.current().pid())))
                .toAbsolutePath();
        Path folder = file.getParent();
        if (folder == null || Files.isDirectory(file)) {
            throw new IllegalArgumentException("it must name a file, as in -D" + FILE + "=memory.pprof");
        }
        if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
            throw new IllegalArgumentException(folder + " is not a folder that this process can write to");
        }
        return file;
    }

    private static Profiler.Builder options() {
        String depth = System.getProperty(DEPTH, Integer.toString(Profiler.DEFAULT_STACK_DEPTH));
        if (!depth.matches("\\d{1,9}")) {
            throw new IllegalArgumentException("-D" + DEPTH + " must be a number of frames, not '" + depth + "'");
        }
        return Profiler.builder()
                .interval(ByteSize.parse(System.getProperty(INTERVAL, Long.toString(Sampler.DEFAULT_INTERVAL_BYTES))))
                .stackDepth(Integer.parseInt(depth));
    }

    private static void write(Profiler profiler, Path file) {
        try {
            profiler.snapshot().write(file);
        } catch (IOException e) {
            System.err.println("granule: the profile was not written to " + file + ": " + e);
        }
    }
}
