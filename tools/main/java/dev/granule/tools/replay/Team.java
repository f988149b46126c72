package dev.granule.tools.replay;

import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/// Threads that do tasks together. Thread 0 is the one that makes the team, and the only one that may call [#run].
public final class Team implements AutoCloseable {
    private final int size;
    private final Phaser phaser;
    private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();

    /// The phaser orders each write before the threads' reads.
    private IntConsumer task = _ -> {};

    /// Returns once all threads are running.
    public Team(int size) {
        this.size = size;
        this.phaser = new Phaser(size);
        for (int thread = 1; thread < size; thread++) {
            int number = thread;
            Thread.ofPlatform().name("replay-" + number).daemon().start(() -> serve(number));
        }
        run(task);
    }

    public int size() {
        return size;
    }

    /// Has each thread call `task` with its number, and waits for all.
    ///
    /// @throws IllegalStateException caused by the first failure of any thread, in this task or an earlier one
    public void run(IntConsumer task) {
        requireNoFailure();
        this.task = task;
        phaser.arriveAndAwaitAdvance();
        work(0);
        requireNoFailure();
    }

    /// For a task that waits for another thread, which may have failed.
    void requireNoFailure() {
        Throwable first = failure.get();
        if (first != null) {
            throw new IllegalStateException("a thread of the replay failed", first);
        }
    }

    @Override
    public void close() {
        phaser.forceTermination();
    }

    private void serve(int thread) {
        while (phaser.arriveAndAwaitAdvance() >= 0) {
            work(thread);
        }
    }

    private void work(int thread) {
        try {
            task.accept(thread);
        } catch (Throwable e) {
            failure.compareAndSet(null, e);
        }
        phaser.arriveAndAwaitAdvance();
    }
}
