package com.example.server;

import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticSpace;
import dev.granule.arena.GrowthPolicy;
import dev.granule.codeheap.BlockInfo;
import dev.granule.codeheap.BlockKind;
import dev.granule.codeheap.CodeHeap;
import java.io.IOException;

/// A program to inspect. For each byte on standard input it allocates 1 MiB, and answers with a byte.
public final class Server {
    private Server() {}

    public static void main(String[] arguments) throws IOException {
        try (ElasticSpace space = ElasticSpace.builder().name("sessions").build();
                ElasticArena arena = space.newConfinedArena("index", GrowthPolicy.STANDARD);
                CodeHeap heap = CodeHeap.builder().name("jit").build()) {
            heap.allocate(1000, BlockInfo.of(BlockKind.STUB, "größe"));
            while (System.in.read() >= 0) {
                arena.allocate(1 << 20);
                System.out.write('.');
                System.out.flush();
            }
        }
    }
}
