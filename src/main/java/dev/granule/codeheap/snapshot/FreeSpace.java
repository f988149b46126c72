package dev.granule.codeheap.snapshot;

import dev.granule.codeheap.block.BlockList;
import java.util.ArrayList;
import java.util.List;

/// The free blocks between a snapshot's used ones, both lists in address order.
///
/// @param potential for each two neighbouring free blocks with only methods between them, the block that all would make
public record FreeSpace(List<FreeSpace.Hole> real, List<FreeSpace.Hole> potential) {
    /// A free block, and the used space between it and the next one. The exported `FreeBlock` has the details.
    public record Hole(long address, long sizeBytes, long gapBytes, int gapBlockCount) {}

    static FreeSpace of(HeapContents contents) {
        BlockList used = contents.blocks;
        List<Hole> real = new ArrayList<>();
        List<Hole> potential = new ArrayList<>();
        for (int index = nextAfterHole(used, 0); index < used.size(); ) {
            int next = nextAfterHole(used, index + 1);
            int start = endBefore(used, index);
            long address = contents.addressOf(start);
            long sizeBytes = contents.bytesOf(used.start(index) - start);
            if (next == used.size()) {
                real.add(new Hole(address, sizeBytes, 0, 0));
            } else {
                long gapBytes = contents.bytesOf(endBefore(used, next) - used.start(index));
                real.add(new Hole(address, sizeBytes, gapBytes, next - index));
                if (areMethods(contents, index, next)) {
                    potential.add(
                            new Hole(address, contents.bytesOf(used.start(next) - start), gapBytes, next - index));
                }
            }
            index = next;
        }
        return new FreeSpace(List.copyOf(real), List.copyOf(potential));
    }

    /// The first used block from `from` on that has free space in front of it, or the size of the list.
    private static int nextAfterHole(BlockList used, int from) {
        int index = from;
        while (index < used.size() && used.start(index) == endBefore(used, index)) {
            index++;
        }
        return index;
    }

    private static int endBefore(BlockList used, int index) {
        return index == 0 ? 0 : used.end(index - 1);
    }

    private static boolean areMethods(HeapContents contents, int from, int to) {
        for (int index = from; index < to; index++) {
            if (!contents.label(index).kind().isMethod()) {
                return false;
            }
        }
        return true;
    }
}
