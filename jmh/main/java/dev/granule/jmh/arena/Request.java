package dev.granule.jmh.arena;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.granule.arena.ElasticArena;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.openjdk.jmh.infra.Blackhole;

/// One request of a server: it opens a confined arena, allocates zeroed blocks, writes to each page, and closes.
///
/// Both sides have their default settings, and call `allocate(size)` as users do. Each has a loop of its own, so that
/// neither is slowed by a call site that has seen the other.
record Request(long blockBytes, int blockCount) {
    private static final long PAGE_BYTES = 4096;

    /// From a text such as `9000x3000`.
    static Request parse(String shape) {
        String[] parts = shape.split("x", -1);
        return new Request(Long.parseLong(parts[0]), Integer.parseInt(parts[1]));
    }

    void on(Side side, Blackhole sink, Runnable beforeClose) {
        if (side == Side.GRANULE) {
            onGranule(sink, beforeClose);
        } else {
            onJdk(sink, beforeClose);
        }
    }

    private void onGranule(Blackhole sink, Runnable beforeClose) {
        try (Arena arena = ElasticArena.ofConfined()) {
            for (int block = 0; block < blockCount; block++) {
                sink.consume(touch(arena.allocate(blockBytes)));
            }
            beforeClose.run();
        }
    }

    private void onJdk(Blackhole sink, Runnable beforeClose) {
        try (Arena arena = Arena.ofConfined()) {
            for (int block = 0; block < blockCount; block++) {
                sink.consume(touch(arena.allocate(blockBytes)));
            }
            beforeClose.run();
        }
    }

    static MemorySegment touch(MemorySegment block) {
        for (long offset = 0; offset < block.byteSize(); offset += PAGE_BYTES) {
            block.set(JAVA_BYTE, offset, (byte) 1);
        }
        return block;
    }
}
