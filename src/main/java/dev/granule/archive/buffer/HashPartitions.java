package dev.granule.archive.buffer;

import static dev.granule.archive.format.Layout.WORD_BYTES;

import dev.granule.archive.file.AtomicFile;
import dev.granule.archive.file.Transfers;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/// Deals index entries out by the top byte of their hash, so that each part can be sorted in memory by itself. What
/// does not fit into a small buffer for each part waits in a scratch file. Not thread-safe.
final class HashPartitions implements Closeable {
    static final int COUNT = 256;

    private static final int CHUNK_WORDS = 2048;

    private final Path archive;
    private final long[][] buffers = new long[COUNT][2];
    private final int[] counts = new int[COUNT];

    /// The numbers of each part's chunks in the scratch file.
    private final List<IntArrayList> chunks =
            Stream.generate(IntArrayList::new).limit(COUNT).toList();

    private final ByteBuffer transfer =
            ByteBuffer.allocate(CHUNK_WORDS * WORD_BYTES).order(ByteOrder.nativeOrder());
    private @Nullable FileChannel scratch;
    private int chunkCount;

    /// @param archive beside which the scratch file is made
    HashPartitions(Path archive) {
        this.archive = archive;
    }

    /// The parts are numbered in the order of their hashes, as signed numbers.
    static int partOf(int hash) {
        return (hash >> (Integer.SIZE - Byte.SIZE)) + COUNT / 2;
    }

    void add(int part, long word) throws IOException {
        if (counts[part] == buffers[part].length) {
            makeRoom(part);
        }
        buffers[part][counts[part]++] = word;
    }

    /// All the words of a part, in the order in which they were added.
    long[] wordsOf(int part) throws IOException {
        IntArrayList spilled = chunks.get(part);
        long[] words = new long[spilled.size() * CHUNK_WORDS + counts[part]];
        for (int i = 0; i < spilled.size(); i++) {
            Transfers.read(
                    Objects.requireNonNull(scratch), transfer.clear(), (long) spilled.getInt(i) * transfer.capacity());
            transfer.flip().asLongBuffer().get(words, i * CHUNK_WORDS, CHUNK_WORDS);
        }
        System.arraycopy(buffers[part], 0, words, spilled.size() * CHUNK_WORDS, counts[part]);
        return words;
    }

    @Override
    public void close() throws IOException {
        if (scratch != null) {
            scratch.close();
        }
    }

    private void makeRoom(int part) throws IOException {
        if (counts[part] < CHUNK_WORDS) {
            buffers[part] = Arrays.copyOf(buffers[part], 2 * counts[part]);
            return;
        }
        if (scratch == null) {
            scratch = AtomicFile.openScratch(archive);
        }
        transfer.clear().asLongBuffer().put(buffers[part]);
        Transfers.write(scratch, transfer, (long) chunkCount * transfer.capacity());
        chunks.get(part).addInt(chunkCount++);
        counts[part] = 0;
    }
}
