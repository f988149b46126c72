package dev.granule.sampling.profiler;

import dev.granule.sampling.dispatch.Subscription;
import dev.granule.sampling.format.OutputFormat;
import dev.granule.text.ByteSize;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/// Honours `-Dgranule.profile=FILE`: profiles from the first allocator on, and writes the file when the JVM exits.
///
/// A failure is printed and not thrown: the program matters more than its profile.
public final class PropertyProfile {
    private static final String FILE = "granule.profile";
    private static final String INTERVAL = FILE + ".interval";
    private static final String DEPTH = FILE + ".depth";

    private static final @Nullable ProfileRecorder RECORDER = System.getProperty(FILE) == null ? null : tryStart();

    private PropertyProfile() {}

    /// Every allocator calls this when it is created, with no lock held. The first call starts the profile.
    public static void startIfRequested() {
        // The class initializer does the work, once, while other callers wait.
    }

    /// The profile's recorder, if one was requested and could be started.
    public static Optional<ProfileRecorder> recorder() {
        return Optional.ofNullable(RECORDER);
    }

    private static @Nullable ProfileRecorder tryStart() {
        try {
            return start(file());
        } catch (IllegalArgumentException | IllegalStateException e) {
            System.err.println("granule: -D" + FILE + " is ignored: " + e.getMessage());
            return null;
        }
    }

    private static ProfileRecorder start(Path file) {
        String interval = System.getProperty(INTERVAL, Long.toString(Subscription.DEFAULT_INTERVAL_BYTES));
        ProfileRecorder recorder = new ProfileRecorder(ByteSize.parse(interval), stackDepth(), OptionalLong.empty());
        try {
            Runtime.getRuntime().addShutdownHook(new Thread(() -> write(recorder, file), "granule-profile"));
        } catch (IllegalStateException alreadyExiting) {
            recorder.close();
            throw alreadyExiting;
        }
        return recorder;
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

    private static int stackDepth() {
        String depth = System.getProperty(DEPTH, Integer.toString(ProfileRecorder.DEFAULT_STACK_DEPTH));
        if (!depth.matches("\\d{1,9}")) {
            throw new IllegalArgumentException("-D" + DEPTH + " must be a number of frames, not '" + depth + "'");
        }
        return ProfileRecorder.checkStackDepth(Integer.parseInt(depth));
    }

    private static void write(ProfileRecorder recorder, Path file) {
        try {
            OutputFormat.write(recorder.snapshot(), file);
        } catch (IOException e) {
            System.err.println("granule: the profile was not written to " + file + ": " + e);
        }
    }
}
