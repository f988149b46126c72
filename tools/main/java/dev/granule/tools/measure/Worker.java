package dev.granule.tools.measure;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.NoAllocator;
import dev.granule.tools.allocators.malloc.MallocLibrary;
import dev.granule.tools.allocators.peers.Peer;
import dev.granule.tools.replay.Checking;
import dev.granule.tools.replay.LoadedPlan;
import dev.granule.tools.replay.Replay;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;

/// The main class of a fresh JVM: reads a [Job] from a file, and replaces it with the answer.
///
/// It reports progress on standard output, one byte at a time.
public final class Worker {
    /// The bytes from this to [#DONE] stand for progress. They are control codes, which no message has.
    public static final int STARTED = 0x10;

    public static final int DONE = 0x19;

    private Worker() {}

    public static void main(String[] arguments) throws IOException {
        Path mailbox = Path.of(arguments[0]);
        Job.write(answer((Job) Job.read(mailbox)), mailbox);
        // Whatever threads the allocator has left running.
        System.exit(0);
    }

    private static Serializable answer(Job job) {
        try {
            return measure(job);
        } catch (Throwable failure) {
            Throwable cause = failure;
            while (cause.getCause() != null) {
                cause = cause.getCause();
            }
            return new Job.Failure(
                    false, cause instanceof IllegalStateException ? "" + cause.getMessage() : cause.toString());
        }
    }

    private static Serializable measure(Job job) throws IOException, InterruptedException, ExecutionException {
        Job.Work work = job.work();
        LoadedPlan workload = LoadedPlan.map(work.plan(), work.copies());
        if (job.pass() == Job.Pass.OVERHEAD) {
            return TimingPass.run(NoAllocator::new, workload, Checking.NONE, Worker::report);
        }
        boolean threaded = work.plan().parts().size() > 1;
        LoadedPlan oneThread = threaded ? LoadedPlan.map(work.oneThread(), work.copies()) : workload;
        LoadedPlan rehearsal = LoadedPlan.map(work.rehearsal(), 1);
        // Before the library is loaded: what it reserves then, and fills later, would pass for the JVM's.
        ResidentMeter meter = job.pass() == Job.Pass.MEMORY ? new ResidentMeter() : null;
        Optional<String> missing = Peer.named(job.allocator()).flatMap(Peer::missing);
        if (missing.isPresent()) {
            return new Job.Failure(true, missing.get());
        }
        Supplier<Allocator> allocators = maker(job.allocator());
        LoadedPlan chosen = threaded && Replay.servesThreads(allocators) ? workload : oneThread;
        return meter != null
                ? MemoryPass.run(allocators, rehearsal, chosen, meter, Worker::report)
                : TimingPass.run(allocators, chosen, Checking.EVERY_PAGE, Worker::report);
    }

    private static Supplier<Allocator> maker(String name) {
        Optional<Peer> peer = Peer.named(name);
        if (peer.isPresent()) {
            return peer.get()::open;
        }
        return MallocLibrary.isPath(name) ? MallocLibrary.load(Path.of(name)) : () -> instantiate(name);
    }

    private static void report(double fraction) {
        System.out.write(STARTED + (int) ((DONE - STARTED) * fraction));
        System.out.flush();
    }

    private static Allocator instantiate(String className) {
        try {
            return Class.forName(className)
                    .asSubclass(Allocator.class)
                    .getConstructor()
                    .newInstance();
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(e);
        }
    }
}
