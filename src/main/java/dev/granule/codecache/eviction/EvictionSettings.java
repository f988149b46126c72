package dev.granule.codecache.eviction;

import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/// What a cache's cycles keep, and what they record.
///
/// @param recordLimit how many of the latest records the cache keeps
/// @param trace gets each record after its cycle
public record EvictionSettings(
        Set<KeepReason> protections,
        Set<LogOperation> loggedOperations,
        int recordLimit,
        @Nullable Consumer<? super String> trace) {}
