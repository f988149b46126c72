package dev.granule.arena.space;

import dev.granule.chunk.ChunkSettings;
import dev.granule.commit.LimitGroup;
import java.time.Duration;

/// What a [Space] is made from.
///
/// @param isPermanent true for the global space, which never closes
/// @param onActivity runs, with no lock of an allocator held, when [Space#isAnyActive] may have changed
public record SpaceSettings(
        String name,
        ChunkSettings chunks,
        LimitGroup group,
        Duration purgeDelay,
        long defaultAlignmentBytes,
        boolean isPermanent,
        Runnable onActivity) {}
