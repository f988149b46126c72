package dev.granule.codecache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;

/// A random forest of calls of every kind, in a cache far too small for it. The model of a method is a number: the
/// sum of what it and its callees add.
final class Workload {
    private final CodeCache cache;
    private final List<CodeMethod> methods = new ArrayList<>();
    private final List<Long> sums = new ArrayList<>();

    Workload(CodeCache cache, long seed) {
        this.cache = cache;
        SplittableRandom random = new SplittableRandom(seed);
        methods.add(cache.defineJava("identity", 1, arguments -> arguments[0]));
        sums.add(0L);
        for (int i = 1; i < 400; i++) {
            int calleeIndex = random.nextInt(i);
            CodeMethod callee = methods.get(calleeIndex);
            Body body = new Body().padTo(random.nextInt(64));
            switch (random.nextInt(4)) {
                case 0 -> body.callSlot(cache.defineTable("t", List.of(callee)).address());
                case 1 -> body.callAddress(callee.entryAddress());
                default -> body.call(callee);
            }
            MachineCode code =
                    body.poll().add(i).end().builder().typeProfile(i % 50 == 0).build();
            methods.add(cache.define("m" + i, (_, _) -> code));
            sums.add(sums.get(calleeIndex) + i);
        }
    }

    static CodeCache newCache() {
        return CodeCache.builder()
                .baselineCapacity(8 << 10)
                .optimizedCapacity(8 << 10)
                .promotionThreshold(20)
                .build();
    }

    static CodeCacheStats runOn(ExecutorService threads, int threadCount, int steps, long seed) throws Exception {
        try (CodeCache cache = newCache()) {
            Workload workload = new Workload(cache, seed);
            List<Callable<Long>> tasks = new ArrayList<>();
            for (int thread = 0; thread < threadCount; thread++) {
                long threadSeed = seed * 1000 + thread;
                tasks.add(() -> workload.run(threadSeed, steps));
            }
            for (Future<Long> result : threads.invokeAll(tasks)) {
                result.get();
            }
            cache.verify();
            return cache.stats();
        }
    }

    long run(long seed, int steps) {
        SplittableRandom random = new SplittableRandom(seed);
        for (int step = 0; step < steps; step++) {
            int index = random.nextInt(methods.size());
            assertThat(methods.get(index).call(step)).isEqualTo(step + sums.get(index));
            switch (random.nextInt(100)) {
                case 0 -> cache.verify();
                case 1 -> cache.evict();
                case 2 -> methods.get(random.nextInt(methods.size())).compile();
                case 3, 4, 5 -> cache.stats();
                case 6, 7, 8 -> LockSupport.parkNanos(1);
                case 9, 10 -> methods.get(random.nextInt(methods.size())).invalidate();
                default -> {}
            }
        }
        return steps;
    }
}
