package dev.granule.tools.replay;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.Peer;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.DoubleConsumer;
import java.util.function.Supplier;

/// The main class of a fresh JVM: reads a [Job] from a file, and replaces it with the answer.
///
/// It reports progress as one digit from 0 to 9 at a time, on standard output.
public final class Worker {
    private Worker() {}

    public static void main(String[] arguments) throws IOException {
        Path mailbox = Path.of(arguments[0]);
        Job.write(answer((Job) Job.read(mailbox)), mailbox);
        // Whatever threads the allocator has left running.
        System.exit(0);
    }

    private static Serializable answer(Job job) {
        try {
            Optional<Peer> peer = Peer.named(job.allocator());
            Workload workload = Workload.map(Path.of(job.eventFile()), job.shape());
            // Before the library is loaded: what it reserves then, and fills later, would pass for the JVM's.
            ResidentMeter meter = new ResidentMeter();
            Optional<String> missing = peer.flatMap(Peer::missing);
            if (missing.isPresent()) {
                return new Job.Failure(true, missing.get());
            }
            Supplier<Allocator> allocators = peer.isPresent() ? peer.get()::open : () -> instantiate(job.allocator());
            DoubleConsumer progress = fraction -> System.out.print((char) ('0' + (int) (9 * fraction)));
            return job.memory()
                    ? MemoryPass.run(allocators, workload, meter, progress)
                    : TimingPass.run(allocators, workload, progress);
        } catch (Throwable failure) {
            Throwable cause = failure;
            while (cause.getCause() != null) {
                cause = cause.getCause();
            }
            return new Job.Failure(
                    false, cause instanceof IllegalStateException ? "" + cause.getMessage() : cause.toString());
        }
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
