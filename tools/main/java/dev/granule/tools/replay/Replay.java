package dev.granule.tools.replay;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.plan.Plan;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntConsumer;
import java.util.function.ObjIntConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/// A workload being replayed on one kind of allocator, with a thread of a [Team] for each part of each copy. Only the
/// team's own thread may call it.
public final class Replay implements AutoCloseable {
    private static final String SEPARATE_COPIES =
            "is confined to one thread, so each copy of the trace had an instance of its own";

    private final Team team;
    private final int partCount;

    // By copy. An instance that was made for another copy's is not closed.
    private final Allocator[] allocators;
    private final boolean[] separate;

    private final Player[] players;

    /// Makes the allocators, each on the first thread of its copy.
    public Replay(Supplier<Allocator> maker, LoadedPlan workload, Checking checking, Team team) {
        this.team = team;
        this.partCount = workload.plan().parts().size();
        this.allocators = new Allocator[workload.copies()];
        this.separate = new boolean[workload.copies()];
        this.players = new Player[workload.threads()];
        allocators[0] = maker.get();
        onEachCopy(copy -> {
            if (copy > 0) {
                Optional<Allocator> related = allocators[0].forCopy();
                separate[copy] = related.isEmpty();
                allocators[copy] = related.orElseGet(maker);
            }
        });
        if (partCount > 1) {
            onEachCopy(copy -> requireThreadSafe(allocators[copy], workload.plan()));
        }
        seatPlayers(workload, checking);
    }

    /// Whether this kind of allocator can replay a plan with several threads.
    public static boolean servesThreads(Supplier<Allocator> maker) {
        try (Allocator allocator = maker.get()) {
            return allocator.serveThreads(1, 1);
        }
    }

    /// Has every thread call `task` with its player and its number, and waits for all.
    public void run(ObjIntConsumer<Player> task) {
        team.run(thread -> task.accept(players[thread], thread));
    }

    /// Frees what the trace has left, after which it can be played again.
    public void finish() {
        run((player, _) -> player.finish());
        for (Player player : players) {
            player.rewind();
        }
    }

    /// Tells the allocators that the program falls idle.
    public void idle() {
        onEachCopy(copy -> {
            if (copy == 0 || separate[copy]) {
                allocators[copy].idle();
            }
        });
    }

    /// Counted only while every byte is checked.
    public long liveBytes() {
        return Stream.of(players).mapToLong(Player::liveBytes).sum();
    }

    /// The allocator's own figures; the sums, if the copies share nothing.
    public Map<String, Long> figures() {
        Map<String, Long> sums = new ConcurrentHashMap<>();
        onEachCopy(copy -> {
            if (copy == 0 || separate[copy]) {
                allocators[copy].figures().forEach((key, figure) -> sums.merge(key, figure, Long::sum));
            }
        });
        return new TreeMap<>(sums);
    }

    /// What was done in place of missing operations.
    public List<String> notes() {
        Set<String> notes = new LinkedHashSet<>(List.of(allocators[0].note()));
        Stream.of(players).forEach(player -> notes.addAll(player.standIns()));
        if (separate[separate.length - 1]) {
            notes.add(SEPARATE_COPIES);
        }
        notes.remove("");
        return List.copyOf(notes);
    }

    @Override
    public void close() {
        onEachCopy(copy -> {
            if (separate[copy]) {
                allocators[copy].close();
            }
        });
        allocators[0].close();
    }

    /// Where every byte is checked, memory is measured too, so no thread may be even one stage ahead.
    private void seatPlayers(LoadedPlan workload, Checking checking) {
        int leadStages = checking == Checking.EVERY_BYTE ? 0 : Plan.MAX_LEAD_STAGES;
        List<Pacer.Position> positions =
                Stream.generate(Pacer.Position::new).limit(players.length).toList();
        team.run(thread -> {
            int copy = thread / partCount;
            int part = thread % partCount;
            List<Pacer.Position> ofCopy = List.copyOf(positions.subList(copy * partCount, (copy + 1) * partCount));
            Pacer pacer = partCount == 1 ? null : new Pacer(ofCopy, part, leadStages, team);
            players[thread] = new Player(allocators[copy], workload, copy, part, checking, pacer);
        });
    }

    private void onEachCopy(IntConsumer task) {
        team.run(thread -> {
            if (thread % partCount == 0) {
                task.accept(thread / partCount);
            }
        });
    }

    private static void requireThreadSafe(Allocator allocator, Plan plan) {
        if (!allocator.serveThreads(plan.arenaCount(), plan.blockCount())) {
            throw new IllegalStateException("it is confined to one thread");
        }
    }
}
