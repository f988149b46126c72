package dev.granule.jmh.charts;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/// Draws each chart whose benchmark is in the results. `jmh/draw` starts it.
public final class Charts {
    /// A value of a benchmark's parameter `allocator`, and what a chart calls it.
    private record Peer(String name, String label) {}

    private static final List<Peer> EVICTION_PEERS = List.of(
            new Peer("granuleHeap", "Granule's heap"),
            new Peer("glibc", "glibc"),
            new Peer("jemalloc", "jemalloc"),
            new Peer("jemallocBackground", "jemalloc, purging thread"),
            new Peer("mimalloc", "mimalloc"),
            new Peer("mimallocEager", "mimalloc, no delay"),
            new Peer("nettyAdaptive", "Netty, adaptive"));

    private static final List<Peer> BURST_PEERS = List.of(
            new Peer("netty-granule", "Netty on Granule"),
            new Peer("netty-adaptive", "Netty, adaptive"),
            new Peer("netty-pooled", "Netty, pooled"),
            new Peer("netty-unpooled", "Netty, unpooled"),
            new Peer("arrow-granule", "Arrow on Granule"),
            new Peer("arrow-netty", "Arrow, Netty module"),
            new Peer("arrow-unsafe", "Arrow, Unsafe module"));

    private Charts() {}

    /// Takes the folder for the charts, and then JMH's CSV files.
    public static void main(String[] arguments) {
        try {
            List<Path> paths = Arrays.stream(arguments).map(Path::of).toList();
            if (paths.size() < 2) {
                throw new IllegalArgumentException("give the CSV files that jmh/run wrote with -rf csv -rff FILE");
            }
            for (var chart : draw(Results.read(paths.subList(1, paths.size()))).entrySet()) {
                System.out.println(Files.writeString(paths.getFirst().resolve(chart.getKey()), chart.getValue()));
            }
        } catch (IOException | IllegalArgumentException e) {
            System.err.println("jmh/draw: " + (e instanceof IOException ? e : e.getMessage()));
            System.exit(1);
        }
    }

    /// Each chart by the name of its file.
    static Map<String, String> draw(Results all) {
        Map<String, String> charts = new LinkedHashMap<>();
        Results sweep = all.of("SweepBenchmark.serve");
        if (!sweep.rows().isEmpty()) {
            charts.put("sweep.svg", SweepChart.draw(sweep.where("side", "GRANULE"), sweep.where("side", "JDK")));
        }
        if (!all.of("EvictionBenchmark.evict").rows().isEmpty()) {
            charts.put("eviction.svg", eviction(all));
        }
        if (!all.of("BurstBenchmark.burst").rows().isEmpty()) {
            charts.put("integrations.svg", burst(all.where("kib", "4-64")));
        }
        if (charts.isEmpty()) {
            throw new IllegalArgumentException("there are no results of Sweep, Eviction or Burst to draw");
        }
        return charts;
    }

    private static String eviction(Results all) {
        String counter = "EvictionBenchmark.evict:";
        double liveMiB = all.of(counter + "liveMiB").score("allocator", "granuleHeap");
        return HeldChart.draw(
                "Memory held two seconds after a cache evicts nine blocks in ten",
                "Blocks of 4 to 40 KB, evicted at random. " + Math.round(liveMiB) + " MiB are still live.",
                "then told to trim, purge or collect",
                rows(EVICTION_PEERS, all.of(counter + "overLiveAfter"), all.of(counter + "overLiveTrimmed"), liveMiB));
    }

    private static String burst(Results all) {
        String counter = "BurstBenchmark.burst:";
        double liveMiB = all.of(counter + "liveMiB").score("allocator", "netty-granule");
        return HeldChart.draw(
                "Memory held two seconds after a burst of 1 GiB",
                "Buffers of 4 to 64 KiB. One in a hundred is still live, which is " + Math.round(liveMiB) + " MiB.",
                "then after malloc_trim",
                rows(BURST_PEERS, all.of(counter + "afterMiB"), all.of(counter + "trimmedMiB"), 1));
    }

    private static List<HeldChart.Row> rows(List<Peer> peers, Results idle, Results trimmed, double unitMiB) {
        return peers.stream()
                .map(peer -> new HeldChart.Row(
                        peer.label,
                        unitMiB * idle.score("allocator", peer.name),
                        unitMiB * trimmed.score("allocator", peer.name)))
                .toList();
    }
}
