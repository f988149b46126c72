package com.example.allocators;

import dev.granule.tools.allocators.Allocator;
import java.lang.foreign.Arena;
import org.agrona.BitUtil;

/// Users' allocators: this one bumps through a slab, and the nested ones misbehave.
public class Slab implements Allocator {
    private final long start = Arena.global().allocate(1 << 20, 4096).address();
    private long top = start;

    @Override
    public void openArena(int arena) {
        top = arena == 0 ? start : top;
    }

    @Override
    public long allocate(int arena, int block, long sizeBytes, long alignmentBytes) {
        long address = BitUtil.align(top, alignmentBytes);
        top = address + taken(sizeBytes);
        return address;
    }

    @Override
    public void free(int arena, int block, long address, long sizeBytes) {}

    @Override
    public String note() {
        return "</script><b id=injected>never frees";
    }

    long taken(long sizeBytes) {
        return sizeBytes;
    }

    /// Only the last word of a large block overlaps the next.
    public static final class Overlapping extends Slab {
        @Override
        long taken(long sizeBytes) {
            return sizeBytes > 2000 ? sizeBytes - 8 : sizeBytes;
        }
    }

    /// It has a background thread that never rests.
    public static final class Spinning extends Slab {
        static {
            Thread.ofPlatform().daemon().start(() -> {
                while (true) {
                    Thread.onSpinWait();
                }
            });
        }
    }

    public static final class Dying extends Slab {
        @Override
        long taken(long sizeBytes) {
            Runtime.getRuntime().halt(9);
            return sizeBytes;
        }
    }
}
