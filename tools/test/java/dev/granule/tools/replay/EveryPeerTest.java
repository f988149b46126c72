package dev.granule.tools.replay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Outcome;
import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Peer;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.trace.EventWriter;
import dev.granule.tools.trace.Trace;
import dev.granule.tools.trace.Traces;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/// Each peer replays a random trace with every byte checked, in a JVM with the flags that the peers need.
@EnabledOnOs(OS.LINUX)
class EveryPeerTest {
    @Test
    void everyPeerKeepsEveryByte(@TempDir Path folder) throws IOException {
        Random random = new Random(1);
        StringBuilder csv = new StringBuilder("operation,id,size,arena,alignment\n");
        for (int row = 0; row < 5000; row++) {
            int id = random.nextInt(300);
            String arena = List.of("", "", "a", "b").get(random.nextInt(4));
            int sizeBytes = 1 + random.nextInt(1 << random.nextInt(17));
            csv.append(
                    switch (random.nextInt(100) / 33) {
                        case 0 -> "free," + id + "\n";
                        case 3 -> "close,,,a\n";
                        default -> "reallocate,%d,%d,%s,%d\n".formatted(id, sizeBytes, arena, 1 << random.nextInt(9));
                    });
        }
        Path trace = Files.writeString(folder.resolve("trace.csv"), csv);
        List<String> flags =
                List.of("-Dio.netty.noUnsafe=false", "--add-opens=java.base/java.lang.reflect=ALL-UNNAMED");
        ProcessBuilder child = new ProcessBuilder(ChildJvm.command(flags, EveryPeerTest.class, trace.toString()));
        child.environment().put("GLIBC_TUNABLES", "glibc.rtld.optional_static_tls=8192");

        List<String> lines = Outcome.of(child)
                .successfulOut()
                .lines()
                .filter(line -> line.startsWith("peer "))
                .toList();

        String passed = " " + Traces.read(trace).endLiveBytes();
        assertThat(lines).hasSize(Peer.values().length);
        assertThat(lines)
                .allMatch(line ->
                        line.endsWith(passed) || (line.contains("Debian package") && System.getenv("CI") == null));
    }

    public static void main(String[] arguments) throws IOException {
        Path events = Path.of(arguments[0] + ".events");
        Trace trace;
        try (EventWriter sink = new EventWriter(events)) {
            trace = Trace.read(Path.of(arguments[0]), sink, Progress.on(new PrintWriter(Writer.nullWriter())));
        }
        Workload workload = Workload.map(events, trace.shape());
        for (Peer peer : Peer.values()) {
            System.out.println("peer " + peer + " " + peer.missing().orElseGet(() -> liveAtEnd(peer, workload)));
        }
    }

    private static String liveAtEnd(Peer peer, Workload workload) {
        try (Allocator allocator = peer.open()) {
            Replay replay = new Replay(allocator, workload, true);
            long end = replay.play(0, workload.shape().endEvent());
            long liveBytes = replay.liveBytes();
            replay.finish(end);
            return Long.toString(liveBytes);
        }
    }
}
