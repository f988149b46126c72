package dev.granule.archive;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.ImageWriter;
import dev.granule.archive.buffer.Placement;
import dev.granule.archive.format.Layout;
import dev.granule.archive.reflect.Conversion;
import dev.granule.archive.write.GraphCopier;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// Writes an object graph as an archive file. Immutable and thread-safe. It needs no native access.
///
/// Identity, sharing and cycles are kept, and the same graph gives the same bytes. The graph must not change during the
/// call. The file is written under a temporary name, synced and renamed, so a failure leaves any old file whole, and
/// readers that have it open go on.
public final class ArchiveWriter {
    private static final ArchiveWriter DEFAULT = builder().build();

    private final Placement placement;
    private final List<Conversion> adapters;

    private ArchiveWriter(Placement placement, List<Conversion> adapters) {
        this.placement = placement;
        this.adapters = adapters;
    }

    /// Like [#writeTo], with the default options.
    public static void write(Path path, @Nullable Object root) throws IOException {
        DEFAULT.writeTo(path, root);
    }

    /// Starts with regions of 1 MiB, a heap range that depends on the content, and no adapters.
    public static Builder builder() {
        return new Builder();
    }

    /// Writes all that `root` reaches. Everything is closed, unless `root` is an [ArchiveRoots].
    ///
    /// @throws IllegalArgumentException with the path of an object that is not supported, or if the heap range is
    ///     too small
    /// @throws IOException if the file cannot be written
    public void writeTo(Path path, @Nullable Object root) throws IOException {
        try (ImageBuilder image = new ImageBuilder()) {
            GraphCopier copier = new GraphCopier(image, adapters);
            long position =
                    root instanceof ArchiveRoots roots ? roots.copy(copier, image) : copier.copy(root, false, "root");
            ImageWriter.write(image, position, placement, path, _ -> {});
        }
    }

    /// The options of a writer. Not thread-safe. Each setter throws [IllegalArgumentException] for a value outside
    /// the range that it states.
    public static final class Builder {
        private final List<Conversion> adapters = new ArrayList<>();
        private Placement placement = Placement.DEFAULT;

        private Builder() {}

        /// The size of a region in bytes: a power of two from 1 MiB to 1 GiB. Each portion starts on a region
        /// boundary.
        public Builder regionSize(long bytes) {
            if (!Layout.isRegionSize(bytes)) {
                throw new IllegalArgumentException("region size must be a power of two from 1 MiB to 1 GiB: " + bytes);
            }
            placement = new Placement(bytes, placement.rangeAddress(), placement.rangeBytes());
            return this;
        }

        /// The raw addresses against whose end the regions lie. The range must be above 0 and below 2^56, and
        /// must end on a multiple of the region size.
        public Builder heapRange(long startAddress, long sizeBytes) {
            if (startAddress <= 0 || sizeBytes <= 0 || sizeBytes > Layout.ADDRESS_LIMIT - startAddress) {
                throw new IllegalArgumentException(
                        "a heap range must be above 0, below 2^56 and not empty: %d bytes at 0x%x"
                                .formatted(sizeBytes, startAddress));
            }
            placement = new Placement(placement.regionBytes(), startAddress, sizeBytes);
            return this;
        }

        /// Adds an adapter. The first that fits an object is used, but never for a string, a box or a primitive
        /// array.
        public Builder adapter(ArchiveAdapter adapter) {
            adapters.add(adapter.conversion);
            return this;
        }

        /// A writer with the options as they are now.
        public ArchiveWriter build() {
            return new ArchiveWriter(placement, List.copyOf(adapters));
        }
    }
}
