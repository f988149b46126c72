package dev.granule.tools.plan;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import org.agrona.collections.IntArrayList;

/// New numbers for a trace's blocks or arenas, such that reusing a number never makes one thread wait for another.
///
/// - A number belongs to one thread for good, and numbers are dealt in runs, so that threads' rows of a table seldom
///   share a cache line.
/// - A number that its own thread releases is free at once. One that another releases is free once every thread must
///   have passed that stage.
final class Renumbering {
    private static final int RUN = 32;

    private record Returned(int number, long stage) {}

    private final int[] numbers;
    private final IntArrayList threadOfRun = new IntArrayList();
    private final List<IntArrayList> free = new ArrayList<>();
    private final List<Deque<Returned>> returned = new ArrayList<>();
    private final int first;

    /// Numbers below `first` are never dealt, and stay as they are.
    Renumbering(int oldCount, int threadCount, int first) {
        this.numbers = new int[oldCount];
        this.first = first;
        Arrays.setAll(numbers, old -> old);
        for (int thread = 0; thread < threadCount; thread++) {
            free.add(new IntArrayList());
            returned.add(new ArrayDeque<>());
        }
    }

    /// One more than the highest new number.
    int count() {
        return first + RUN * threadOfRun.size();
    }

    int of(int old) {
        return numbers[old];
    }

    void take(int old, int thread, long stage) {
        if (old >= first) {
            numbers[old] = unused(thread, stage);
        }
    }

    void release(int old, int thread, long stage) {
        if (old < first) {
            return;
        }
        int number = numbers[old];
        int owner = threadOfRun.getInt((number - first) / RUN);
        if (owner == thread) {
            free.get(owner).addInt(number);
        } else {
            returned.get(owner).addLast(new Returned(number, stage));
        }
    }

    private int unused(int thread, long stage) {
        Deque<Returned> waiting = returned.get(thread);
        if (!waiting.isEmpty() && waiting.getFirst().stage < stage - Plan.MAX_LEAD_STAGES) {
            return waiting.removeFirst().number;
        }
        IntArrayList own = free.get(thread);
        if (own.isEmpty()) {
            int start = count();
            threadOfRun.addInt(thread);
            for (int number = start + RUN - 1; number >= start; number--) {
                own.addInt(number);
            }
        }
        return own.popInt();
    }
}
