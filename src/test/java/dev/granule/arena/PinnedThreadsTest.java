package dev.granule.arena;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.sampling.Profiler;
import dev.granule.testkit.ChildJvm;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/// Virtual threads that use a space inside upcalls, where they keep their carriers, beside others that do not.
@Tag("long")
class PinnedThreadsTest {
    @ParameterizedTest
    @ValueSource(strings = {"shared", "purging", "profiled"})
    void pinnedAndUnpinnedThreadsDoNotDeadlock(String workload) {
        List<String> twoCarriers = List.of("-Djdk.virtualThreadScheduler.parallelism=2");
        assertThat(ChildJvm.run(twoCarriers, Contend.class, workload).successfulOut())
                .isEqualToIgnoringNewLines("finished");
    }

    static final class Contend {
        private Contend() {}

        static void main(String[] arguments) throws ReflectiveOperationException, InterruptedException {
            ElasticSpace space = ElasticSpace.builder()
                    .retainLimit(0)
                    .purgeDelay(Duration.ZERO)
                    .build();
            ElasticArena shared = space.newSharedArena();
            if (arguments[0].equals("profiled")) {
                Profiler.builder().interval(0).start();
            }
            Runnable plain = () -> {
                for (int i = 0; i < 2; i++) {
                    if (!arguments[0].equals("purging")) {
                        MemorySegment block = shared.allocate(3000);
                        shared.allocate(1000);
                        shared.deallocate(block);
                    }
                    try (ElasticArena own = space.newConfinedArena()) {
                        own.allocate(10_000);
                    }
                }
            };
            Thread.ofPlatform().daemon().start(() -> {
                while (true) {
                    space.report();
                    space.purge();
                    Profiler.running().ifPresent(Profiler::snapshot);
                }
            });
            Runnable pinned = inUpcall(plain);
            CountDownLatch finished = new CountDownLatch(5000);
            for (int i = 0; i < 5000; i++) {
                Runnable work = i % 2 == 0 ? pinned : plain;
                Thread.startVirtualThread(() -> {
                    work.run();
                    finished.countDown();
                });
            }
            System.out.println(finished.await(60, TimeUnit.SECONDS) ? "finished" : "stuck");
        }

        private static Runnable inUpcall(Runnable work) throws ReflectiveOperationException {
            Linker linker = Linker.nativeLinker();
            MethodHandle run =
                    MethodHandles.lookup().findVirtual(Runnable.class, "run", MethodType.methodType(void.class));
            MemorySegment stub = linker.upcallStub(run.bindTo(work), FunctionDescriptor.ofVoid(), Arena.global());
            return MethodHandleProxies.asInterfaceInstance(
                    Runnable.class, linker.downcallHandle(stub, FunctionDescriptor.ofVoid()));
        }
    }
}
