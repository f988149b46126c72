package dev.granule.tools.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Outcome;
import dev.granule.tools.allocators.peers.Peer;
import dev.granule.tools.plan.Plan;
import dev.granule.tools.plan.Plans;
import dev.granule.tools.trace.Traces;
import dev.granule.tools.trace.events.Trace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/// Each peer replays random traces with every byte checked, in a JVM with the flags that the peers need. A peer that
/// is not installed shows as skipped, and fails in CI.
@EnabledOnOs(OS.LINUX)
class EveryPeerTest {
    private static final int COPIES = 2;
    private static final String MISSING = "missing: ";

    private static List<String> lines;
    private static String expected;

    @BeforeAll
    static void replayAll(@TempDir Path folder) throws IOException {
        Path trace = Traces.random(folder, 1, 3);
        List<String> flags = List.of(
                "-XX:TieredStopAtLevel=1",
                "-Dio.netty.noUnsafe=false",
                "--add-opens=java.base/java.lang.reflect=ALL-UNNAMED");
        ProcessBuilder child = new ProcessBuilder(ChildJvm.command(flags, EveryPeerTest.class, trace.toString()));
        child.environment().put("GLIBC_TUNABLES", "glibc.rtld.optional_static_tls=8192");
        lines = Outcome.of(child).successfulOut().lines().toList();
        long liveBytes = Traces.read(trace).endLiveBytes();
        expected = liveBytes + " " + COPIES * liveBytes;
    }

    @ParameterizedTest
    @EnumSource(Peer.class)
    void keepsEveryByteOnOneThreadAndOnSeveral(Peer peer) {
        String result = lines.stream()
                .filter(line -> line.startsWith(peer + " "))
                .map(line -> line.substring(line.indexOf(' ') + 1))
                .findFirst()
                .orElseThrow();

        assumeFalse(result.startsWith(MISSING) && !"true".equals(System.getenv("CI")), result);
        assertThat(result).isEqualTo(expected);
    }

    public static void main(String[] arguments) throws IOException {
        Path events = Path.of(arguments[0] + ".events");
        Trace trace = Traces.read(Path.of(arguments[0]), events);
        Plan oneThread = Plans.oneThread(events, trace.shape());
        Path dealt = Files.copy(events, Path.of(events + ".dealt"));
        Plan ownThreads = Plans.ownThreads(Plans.oneThread(dealt, trace.shape()), trace);
        for (Peer peer : Peer.values()) {
            Optional<String> missing = peer.missing();
            if (missing.isPresent()) {
                System.out.println(peer + " " + MISSING + missing.get());
                continue;
            }
            // A HotSpot log names no threads.
            Plan copied = peer == Peer.GRANULE_METASPACE ? oneThread : ownThreads;
            System.out.println(peer + " " + liveAtEnd(peer, LoadedPlan.map(oneThread, 1)) + " "
                    + liveAtEnd(peer, LoadedPlan.map(copied, COPIES)));
        }
    }

    private static long liveAtEnd(Peer peer, LoadedPlan workload) {
        try (Team team = new Team(workload.threads());
                Replay replay = new Replay(peer::open, workload, Checking.EVERY_BYTE, team)) {
            replay.run((player, _) -> player.playTo(workload.plan().lastStop()));
            long liveBytes = replay.liveBytes();
            replay.finish();
            return liveBytes;
        }
    }
}
