package dev.granule.tools.jit;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeCacheStats;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.EvictionLog;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.SizeConverter;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ThreadFactory;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/// `granule run`.
@Command(
        name = "run",
        sortOptions = false,
        description = {
            "Runs a static method as x86-64 code in an evicting code cache.",
            "Prints the result and the eviction statistics. The compiler takes int and long code, with static, "
                    + "virtual and interface calls on objects without fields. It does not optimize: promotion "
                    + "only drops the invocation counter."
        },
        footer = {"", "Example:", "  granule run Fib.class fib 32 --cache-size 16k"})
public final class RunCommand implements Callable<Integer> {
    private static final int MAX_THREADS = 1024;
    private static final long STACK_BYTES = 16L << 20;

    @Spec
    CommandSpec spec;

    @Parameters(index = "0", paramLabel = "CLASS-FILE", description = "The other classes are found beside it.")
    Path classFile;

    @Parameters(index = "1", paramLabel = "METHOD", description = "A static method: fib, or 'fib(J)' for an overload.")
    String methodName;

    @Parameters(index = "2..*", paramLabel = "ARG", description = "Integers, true or false.")
    List<String> words = new ArrayList<>();

    @Option(
            names = "--cache-size",
            paramLabel = "SIZE",
            converter = SizeConverter.class,
            description = "Room for baseline code, in each of the two semi-spaces. Default: 1m.")
    long cacheBytes = 1 << 20;

    @Option(names = "--threads", paramLabel = "N", description = "Make the call on N threads at once. Default: 1.")
    int threadCount = 1;

    @Option(names = "--promote-after", paramLabel = "CALLS", description = "Default: 5000.")
    int promotionThreshold = 5000;

    @Option(names = "--log", description = "Print the last 1,000 records of the eviction log at the end.")
    boolean log;

    @Option(names = "--trace", description = "Print the records of each cycle at once, to standard error.")
    boolean trace;

    @Option(names = "--include", paramLabel = "REGEX", description = "Log only these operations: 'Move_.*|Dump'.")
    @Nullable
    String include;

    @Option(names = "--exclude", paramLabel = "REGEX", description = "Do not log these operations.")
    @Nullable
    String exclude;

    @Override
    public Integer call() throws InterruptedException {
        if (threadCount < 1 || threadCount > MAX_THREADS) {
            throw new ParameterException(
                    spec.commandLine(), "--threads must be 1 to " + MAX_THREADS + ", not " + threadCount);
        }
        try (CodeCache cache = newCache()) {
            Program program = new Program(cache, classFile);
            Invocation invocation = new Invocation(program.entryPoints(), methodName, words);
            long result = callOnEachThread(program.handle(invocation.method), invocation.arguments);
            PrintWriter out = spec.commandLine().getOut();
            out.println(invocation.format(result));
            print(cache.stats(), out);
            if (log) {
                cache.evictionLog().forEach(out::println);
            }
            return 0;
        } catch (UnsupportedCodeException | BadInputException refusal) {
            throw new BadInputException(classFile + ": " + refusal.getMessage(), refusal);
        } catch (UnsupportedOperationException wrongPlatform) {
            throw new BadInputException(String.valueOf(wrongPlatform.getMessage()), wrongPlatform);
        }
    }

    private CodeCache newCache() {
        try {
            return CodeCache.builder()
                    .name("run")
                    .baselineCapacity(cacheBytes)
                    .promotionThreshold(promotionThreshold)
                    .evictionLog(newLog())
                    .build();
        } catch (IllegalArgumentException badOption) {
            String firstLine =
                    String.valueOf(badOption.getMessage()).lines().findFirst().orElse("");
            throw new ParameterException(spec.commandLine(), firstLine, badOption);
        }
    }

    /// A pattern with no mode means a trace.
    private EvictionLog newLog() {
        boolean filtered = include != null || exclude != null;
        EvictionLog.Builder builder = EvictionLog.builder();
        if (!log) {
            builder.recordLimit(0);
        }
        if (trace || (filtered && !log)) {
            builder.trace(spec.commandLine().getErr()::println);
        }
        if (include != null) {
            builder.include(include);
        }
        if (exclude != null) {
            builder.exclude(exclude);
        }
        return builder.build();
    }

    /// The first failure ends the command, and closing the cache then unwinds the other threads.
    private long callOnEachThread(CodeMethod method, long[] arguments) throws InterruptedException {
        ThreadFactory threads = Thread.ofPlatform()
                .name("run-", 1)
                .stackSize(STACK_BYTES)
                .daemon()
                .factory();
        CompletionService<Long> calls =
                new ExecutorCompletionService<>(task -> threads.newThread(task).start());
        for (int i = 0; i < threadCount; i++) {
            var _ = calls.submit(() -> method.call(arguments));
        }
        try {
            long result = calls.take().get();
            for (int i = 1; i < threadCount; i++) {
                long other = calls.take().get();
                if (other != result) {
                    throw new IllegalStateException("the threads disagree: " + result + " and " + other);
                }
            }
            return result;
        } catch (ExecutionException failure) {
            throw explain(method, failure);
        }
    }

    private static RuntimeException explain(CodeMethod method, ExecutionException failure) {
        Throwable cause = failure.getCause();
        return switch (cause) {
            case MemoryLimitException full -> new BadInputException(full.getMessage() + "; raise --cache-size", full);
            case StackOverflowError overflow ->
                new BadInputException(method + " threw java.lang.StackOverflowError: the stack has 16 MiB", overflow);
            case ArithmeticException _, NullPointerException _, ClassCastException _ ->
                new BadInputException(method + " threw " + cause, cause);
            case RuntimeException other -> other;
            case null, default -> new IllegalStateException(failure);
        };
    }

    private static void print(CodeCacheStats stats, PrintWriter out) {
        out.println("compilations     " + stats.compilationCount() + " (" + stats.recompilationCount()
                + " after an eviction)");
        out.println("promotions       " + stats.promotionCount());
        out.println("eviction cycles  " + stats.cycleCount());
        out.println("methods evicted  " + stats.evictedCount());
        out.println("methods moved    " + stats.survivorCount());
        out.println("pauses           " + millis(stats.totalPauseNanos()) + " in all, " + millis(stats.maxPauseNanos())
                + " at most");
        out.println("bytes in use     " + stats.baselineBytes() + " baseline, " + stats.optimizedBytes()
                + " optimized, " + stats.bootBytes() + " boot");
    }

    private static String millis(long nanos) {
        return String.format(Locale.ROOT, "%.3f ms", (double) nanos / 1e6);
    }
}
