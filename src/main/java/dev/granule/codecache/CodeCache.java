package dev.granule.codecache;

import dev.granule.codecache.eviction.EvictionSettings;
import dev.granule.codecache.eviction.KeepReason;
import dev.granule.codecache.region.CacheSettings;
import dev.granule.codecache.runtime.CacheEngine;
import dev.granule.codecache.x86.Context;
import dev.granule.codecache.x86.Stubs;
import dev.granule.os.Backend;
import dev.granule.os.Platform;
import dev.granule.os.SystemCalls;
import java.lang.foreign.MemorySegment;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Executable memory that compiles methods on first use, promotes the hot ones, and evicts and compacts the rest while
/// threads run them. For Linux on x86-64.
///
/// [#define] a method with its compiler, and [call][CodeMethod#call] the handle. [MachineCode] has the convention that
/// the code must follow. When the baseline region is full, the thread that needs room stops the others, keeps what is
/// running or [protected][Protection], and moves it to the other half of the region.
///
/// Thread-safe, for platform and virtual threads. A cache holds its memory until [#close()]; after that every method
/// but `close`, `stats` and `evictionLog` throws [IllegalStateException].
public final class CodeCache implements AutoCloseable {
    final CacheEngine engine;

    private CodeCache(CacheEngine engine) {
        this.engine = engine;
    }

    /// Starts with the defaults that each of the builder's methods gives.
    public static Builder builder() {
        return new Builder();
    }

    /// Returns a handle to a new method, and compiles nothing yet. It takes 24 bytes of the boot region for good.
    ///
    /// @param name for logs, errors and the analytics; it need not be unique
    /// @throws dev.granule.MemoryLimitException if the boot region is full
    public CodeMethod define(String name, MethodCompiler compiler) {
        return new CodeMethod(engine, name, Objects.requireNonNull(compiler, "compiler"));
    }

    /// As [#define], for a method that is written in Java. While a thread is in it, evictions go ahead without
    /// waiting.
    ///
    /// @param argumentCount 0 to 255
    public CodeMethod defineJava(String name, int argumentCount, JavaFunction function) {
        requireRange("the argument count", argumentCount, 0, Context.MAX_ARGUMENTS);
        return new CodeMethod(engine, name, argumentCount, Objects.requireNonNull(function, "function"));
    }

    /// Creates a vtable or an itable: code calls `methods.get(i)` with `call [table + 8 * i]`. The table never
    /// moves, and the cache keeps its slots up to date.
    ///
    /// @return the slots, read-only, and alive until the cache closes
    /// @throws IllegalArgumentException if a method belongs to another cache
    /// @throws dev.granule.MemoryLimitException if the boot region is full
    public MemorySegment defineTable(String name, List<CodeMethod> methods) {
        Objects.requireNonNull(name, "name");
        List<CodeMethod> entries = List.copyOf(methods);
        entries.forEach(entry -> entry.requireOwner(engine));
        return engine.defineTable(
                name, entries.stream().map(entry -> entry.method).toList());
    }

    /// Runs an eviction cycle now. It needs the same room on the stack as [CodeMethod#call].
    public EvictionStats evict() {
        return CycleFigures.of(engine.evict());
    }

    /// The sizes and counts now. Waits for a cycle to end, but stops no thread.
    public CodeCacheStats stats() {
        return engine.readTotals(CacheFigures::of);
    }

    /// A copy of the records that log mode has kept, oldest first. See [Builder#evictionLog].
    public List<String> evictionLog() {
        return engine.logRecords();
    }

    /// Stops the threads, and checks every method, call, table slot and stack.
    ///
    /// @throws IllegalStateException if something is inconsistent
    public void verify() {
        engine.verify();
    }

    /// Ends the calls in progress, which throw [IllegalStateException] from their next poll, and unmaps everything.
    ///
    /// It does not wait for a thread that is in a compiler or a Java function, since that may be this very thread:
    /// then the last call to leave unmaps. Closing again does no harm.
    ///
    /// @throws IllegalStateException if the kernel refuses to take the memory back; another call tries again
    @Override
    public void close() {
        engine.close();
    }

    /// The name.
    @Override
    public String toString() {
        return engine.regions.settings.name();
    }

    private static void requireRange(String what, long value, long min, long max) {
        if (value < min || value > max) {
            throw new IllegalArgumentException(what + " must be " + min + " to " + max + ", not " + value);
        }
    }

    /// Collects the options of a [CodeCache]. For one thread at a time. A value out of range throws
    /// [IllegalArgumentException].
    ///
    /// Capacities only reserve address space. The limits on them keep all code within reach of a 32-bit call.
    public static final class Builder {
        private static final long MIB = 1 << 20;

        private String name = "code cache";
        private long bootBytes = 16 * MIB;
        private long baselineBytes = 64 * MIB;
        private long optimizedBytes = 16 * MIB;
        private int promotionThreshold = 5000;
        private int stackReserveBytes = 192 * 1024;
        private Set<Protection> protections = EnumSet.allOf(Protection.class);
        private EvictionLog log = EvictionLog.OFF;
        private @Nullable SystemCalls calls;

        private Builder() {}

        /// The name in errors, JFR events, samples and the analytics.
        public Builder name(String name) {
            this.name = Objects.requireNonNull(name, "name");
            return this;
        }

        /// The room for method entries (24 bytes each) and table slots (8): 4 KiB to 256 MiB, by default 16
        /// MiB.
        public Builder bootCapacity(long bytes) {
            requireRange("the boot capacity", bytes, 4096, 256 * MIB);
            bootBytes = bytes;
            return this;
        }

        /// The room for baseline code, which is the size of each semi-space: 64 bytes to 512 MiB, by default 64
        /// MiB.
        public Builder baselineCapacity(long bytes) {
            requireRange("the baseline capacity", bytes, 64, 512 * MIB);
            baselineBytes = bytes;
            return this;
        }

        /// The room for promoted code: 4 KiB to 512 MiB, by default 16 MiB. When it is full, methods stay
        /// baseline.
        public Builder optimizedCapacity(long bytes) {
            requireRange("the optimized capacity", bytes, 4096, 512 * MIB);
            optimizedBytes = bytes;
            return this;
        }

        /// The calls of one baseline compilation that promote its method: at least 1, by default 5,000.
        public Builder promotionThreshold(int calls) {
            requireRange("the promotion threshold", calls, 1, Integer.MAX_VALUE);
            promotionThreshold = calls;
            return this;
        }

        /// The end of each thread's stack that cached code leaves alone: 160 KiB to 1 GiB, by default 192 KiB.
        ///
        /// The JVM keeps 96 KiB of it, and the rest is for the compiler and Java functions at the deepest
        /// frame. Add what you add to the JVM's share with `-XX:StackShadowPages` and its kin.
        public Builder stackReserve(long bytes) {
            requireRange("the stack reserve", bytes, 160 * 1024, 1024 * MIB);
            stackReserveBytes = (int) bytes;
            return this;
        }

        /// What survives besides the methods on a stack: by default, all. The set is copied.
        public Builder protections(Set<Protection> protections) {
            this.protections = EnumSet.noneOf(Protection.class);
            this.protections.addAll(protections);
            return this;
        }

        /// What to record about evictions: by default, nothing.
        public Builder evictionLog(EvictionLog log) {
            this.log = Objects.requireNonNull(log, "log");
            return this;
        }

        Builder systemCalls(SystemCalls calls) {
            this.calls = calls;
            return this;
        }

        /// Maps a new cache, which the caller must close.
        ///
        /// @throws UnsupportedOperationException unless this is Linux on x86-64, with the native back end
        /// @throws IllegalCallerException if native access is denied
        /// @throws dev.granule.MemoryLimitException if the kernel refuses the memory
        public CodeCache build() {
            requireSupportedPlatform();
            Platform.requireNativeAccess();
            Set<KeepReason> kept = EnumSet.noneOf(KeepReason.class);
            protections.forEach(protection -> kept.add(protection.reason));
            return new CodeCache(new CacheEngine(
                    calls != null ? calls : Backend.systemCalls(),
                    new CacheSettings(
                            name, bootBytes, baselineBytes, optimizedBytes, promotionThreshold, stackReserveBytes),
                    new EvictionSettings(kept, log.operations, log.recordLimit, log.trace)));
        }

        private static void requireSupportedPlatform() {
            if (!"Linux".equals(System.getProperty("os.name")) || !Stubs.runOn(System.getProperty("os.arch", ""))) {
                throw new UnsupportedOperationException(
                        "a code cache needs Linux on x86-64, but this is " + Platform.description());
            }
            if (!Platform.isNative()) {
                throw new UnsupportedOperationException(
                        "a code cache needs executable memory, which -Dgranule.backend=portable does not have");
            }
        }
    }
}
