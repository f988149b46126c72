package dev.granule.jfr;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.List;
import jdk.jfr.Event;
import jdk.jfr.Name;
import jdk.jfr.Period;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/// Each case has a JVM of its own, because the recorder starts only once.
class PeriodicEventTest {
    @TempDir
    Path folder;

    @Test
    void aLaterRecordingGetsTheEventAndNothingStaysRegisteredAfterwards() throws IOException {
        Path file = folder.resolve("later.jfr");
        ChildJvm.run(Program.class, "record", file.toString()).successfulOut();
        assertThat(eventNames(file)).contains("test.Tick");
    }

    @Test
    void aRunningRecordingGetsTheEventOfAProgramThatEndsAtOnce() throws IOException {
        Path file = folder.resolve("running.jfr");
        String option = "-XX:StartFlightRecording:settings=none,+test.Tick#enabled=true,disk=false,filename=" + file;
        ChildJvm.run(List.of(option), Program.class, "end").successfulOut();
        assertThat(eventNames(file)).contains("test.Tick");
    }

    @Test
    void theCallerLoadsNoClassOfTheRecorder() {
        String log = ChildJvm.run(List.of("-Xlog:class+load::tid"), Program.class, "end")
                .successfulOut();
        String caller = log.substring(0, log.indexOf(']') + 1);
        assertThat(log.lines().filter(line -> line.startsWith(caller)))
                .anyMatch(line -> line.contains(" " + PeriodicEvent.class.getName()))
                .noneMatch(line -> line.contains(" jdk.jfr."));
    }

    @Test
    void doesNothingWithoutTheModule() {
        var outcome = ChildJvm.run(List.of("--limit-modules", "java.base"), Program.class, "release");
        assertThat(outcome.successfulOut() + outcome.err()).isEmpty();
    }

    @Test
    void aClassLoaderThatClosesDuringTheDelayIsNoError() {
        var outcome = ChildJvm.run(Undeployed.class);
        assertThat(outcome.successfulOut() + outcome.err()).isEmpty();
    }

    private static List<String> eventNames(Path file) throws IOException {
        return RecordingFile.readAllEvents(file).stream()
                .map(event -> event.getEventType().getName())
                .toList();
    }

    @Name("test.Tick")
    @Period("endChunk")
    static final class Tick extends Event {}

    static class Ticks extends PeriodicEvent {
        volatile boolean open = true;

        @Override
        protected boolean hasSources() {
            return open;
        }

        @Override
        protected Class<? extends Event> eventClass() {
            return Tick.class;
        }

        @Override
        protected void commitEvents() {
            new Tick().commit();
        }
    }

    static final class Undeployed extends Ticks {
        private volatile Thread asker;

        public static void main(String[] arguments) throws InterruptedException {
            Undeployed ticks = new Undeployed();
            ticks.update();
            Eventually.holds("the event class is asked for", () -> ticks.asker != null);
            ticks.asker.join();
        }

        @Override
        protected Class<? extends Event> eventClass() {
            asker = Thread.currentThread();
            throw new NoClassDefFoundError("the loader is closed");
        }
    }

    static final class Program {
        public static void main(String[] arguments) throws Exception {
            Ticks ticks = new Ticks();
            ticks.update();
            if (arguments[0].equals("end")) {
                return;
            }
            if (arguments[0].equals("record")) {
                record(Path.of(arguments[1]));
            }
            ticks.open = false;
            ticks.update();
            WeakReference<Ticks> reference = new WeakReference<>(ticks);
            ticks = null;
            while (!reference.refersTo(null)) {
                System.gc();
                Thread.sleep(20);
            }
        }

        private static void record(Path file) throws IOException {
            try (Recording recording = new Recording()) {
                recording.enable("test.Tick");
                recording.start();
                recording.stop();
                recording.dump(file);
            }
        }
    }
}
