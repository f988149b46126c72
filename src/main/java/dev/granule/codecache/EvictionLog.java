package dev.granule.codecache;

import static java.util.stream.Collectors.joining;

import dev.granule.codecache.eviction.LogOperation;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/// What a cache records about its eviction cycles, and where. Immutable, so several caches may share one.
///
/// Each record is a line with the cycle's number, an operation and its details. The operations are in four areas:
/// `Stats_`, `Details_`, `Move_` and `Dump`. In log mode the cache keeps the latest records for
/// [CodeCache#evictionLog()]; in trace mode it passes each one on. Making records lengthens the pause.
public final class EvictionLog {
    static final EvictionLog OFF = builder().recordLimit(0).build();

    final Set<LogOperation> operations = EnumSet.noneOf(LogOperation.class);
    final int recordLimit;
    final @Nullable Consumer<? super String> trace;

    private EvictionLog(Builder builder) {
        recordLimit = builder.recordLimit;
        trace = builder.trace;
        operations.addAll(builder.included);
        operations.removeAll(builder.excluded);
        if (recordLimit == 0 && trace == null) {
            operations.retainAll(Set.of(LogOperation.DUMP));
        }
    }

    /// Starts in log mode, with every operation but `Dump`.
    public static Builder builder() {
        return new Builder();
    }

    /// Collects the options of an [EvictionLog]. For one thread at a time.
    public static final class Builder {
        private Set<LogOperation> included = EnumSet.complementOf(EnumSet.of(LogOperation.DUMP));
        private Set<LogOperation> excluded = Set.of();
        private int recordLimit = 1000;
        private @Nullable Consumer<? super String> trace;

        private Builder() {}

        /// Records only the operations whose whole name matches, such as `Stats_.*|Dump`.
        ///
        /// This is the only way to get `Dump`, which lists all methods, calls and frames before and after each
        /// cycle. It is too long to keep: it goes to the trace, or without one to standard error.
        ///
        /// @throws IllegalArgumentException if the pattern is malformed or matches no operation
        public Builder include(String regex) {
            included = matching(regex);
            return this;
        }

        /// Leaves out the operations whose whole name matches, even if they are included.
        ///
        /// @throws IllegalArgumentException if the pattern is malformed or matches no operation
        public Builder exclude(String regex) {
            excluded = matching(regex);
            return this;
        }

        /// How many of the latest records the cache keeps: 1,000 by default. Zero turns log mode off.
        ///
        /// @throws IllegalArgumentException if `count` is negative
        public Builder recordLimit(int count) {
            if (count < 0) {
                throw new IllegalArgumentException("the record limit must not be negative: " + count);
            }
            recordLimit = count;
            return this;
        }

        /// Turns on trace mode. After each cycle, the thread that ran it gives `sink` the records, with no lock
        /// held; several threads may do so at once. What `sink` throws reaches that thread's Java caller.
        public Builder trace(Consumer<? super String> sink) {
            trace = Objects.requireNonNull(sink, "sink");
            return this;
        }

        /// Returns the options as they are now.
        public EvictionLog build() {
            return new EvictionLog(this);
        }

        private static Set<LogOperation> matching(String regex) {
            Pattern pattern = Pattern.compile(regex);
            Set<LogOperation> matches = EnumSet.allOf(LogOperation.class);
            matches.removeIf(operation -> !pattern.matcher(operation.label).matches());
            if (matches.isEmpty()) {
                throw new IllegalArgumentException("'" + regex + "' matches none of the operations "
                        + Arrays.stream(LogOperation.values())
                                .map(operation -> operation.label)
                                .collect(joining(", ")));
            }
            return matches;
        }
    }
}
