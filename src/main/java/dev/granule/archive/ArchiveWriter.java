package dev.granule.archive;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.ImageWriter;
import dev.granule.archive.buffer.Placement;
import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.file.AtomicFile;
import dev.granule.archive.format.Layout;
import dev.granule.archive.write.GraphCopier;
import dev.granule.archive.write.StreamCopier;
import dev.granule.archive.write.WriteOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/// Writes an object graph as an archive file. Immutable and thread-safe. It needs no native access.
///
/// Identity, sharing and cycles are kept, and the same graph gives the same bytes. The graph must not change during the
/// call. The file is written under a temporary name, synced and renamed, so a failure leaves any old file whole, and
/// readers that have it open go on.
///
/// Where an object's data would be missing, the write is refused. Where only its behaviour would be lost, as with a
/// lambda for a comparator, each write logs one warning for each class to the `System.Logger` `dev.granule.archive`.
public final class ArchiveWriter {
    private static final ArchiveWriter DEFAULT = builder().build();

    private final Placement placement;
    private final WriteOptions options;

    private interface Content {
        /// Returns the position of the root.
        long copyTo(ImageBuilder image) throws IOException;
    }

    private ArchiveWriter(Placement placement, WriteOptions options) {
        this.placement = placement;
        this.options = options;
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
        write(path, false, image -> {
            GraphCopier copier = new GraphCopier(image, options, false);
            return root instanceof ArchiveRoots roots
                    ? roots.copy(copier, image)
                    : copier.copy(root, false, () -> "root");
        });
    }

    /// Writes a list of all that an iterator yields, in memory that does not grow with their number.
    ///
    /// Each element is copied before the next is asked for, so the iterator may reuse one object. Within an
    /// element, sharing and cycles are kept. An object that several elements reach is stored once for each. Enum
    /// constants are stored once, and so are equal strings and numbers that recur within some thousands of values.
    ///
    /// Only the calling thread uses the iterator, and only during this call. What the iterator throws is
    /// passed on, and leaves any old file whole.
    ///
    /// @throws IllegalArgumentException as [#writeTo] does
    /// @throws IOException if the file cannot be written, as when the disk is full
    public void writeListTo(Path path, Iterator<? extends @Nullable Object> elements) throws IOException {
        write(path, true, image -> new StreamCopier(image, options).copyList(elements));
    }

    /// Like [#writeListTo], for a map with an index. The entries keep their order. If the keys come in their
    /// natural order, the map can be read as a sorted one. The index is sorted in scratch files beside `path`, of
    /// at most 24 bytes for each key.
    ///
    /// Here too, only the calling thread uses the iterator. It may reuse an entry, a value, or a `Date` that
    /// is the key. Any other mutable key must be a fresh object each time, or the map is not known to be
    /// sorted.
    ///
    /// @throws IllegalArgumentException as [#writeTo] does; for a key that cannot be indexed; and, after the last
    ///     entry, if two keys are equal
    /// @throws IOException if the file cannot be written, as when the disk is full
    public void writeMapTo(
            Path path, Iterator<? extends Map.Entry<? extends @Nullable Object, ? extends @Nullable Object>> entries)
            throws IOException {
        write(path, true, image -> new StreamCopier(image, options).copyMap(entries, path));
    }

    private void write(Path path, boolean streaming, Content content) throws IOException {
        AtomicFile.replace(path, file -> {
            try (ImageBuilder image = new ImageBuilder(streaming ? file : null)) {
                ImageWriter.write(image, content.copyTo(image), placement, file, _ -> {});
            }
        });
    }

    /// The options of a writer. Not thread-safe. Each setter throws [IllegalArgumentException] for a value outside
    /// the range that it states.
    public static final class Builder {
        private final List<Conversion> adapters = new ArrayList<>();
        private final List<Class<?>> allowed = new ArrayList<>();
        private Placement placement = Placement.DEFAULT;
        private boolean strict;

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

        /// Assumes that readers will [allow][Materializer.Builder#allow] these classes. A comparator or a
        /// subclass of a collection is warned of if no declared type reaches its class, unless it is named
        /// here. The file is the same either way.
        public Builder assumeAllowed(Class<?>... classes) {
            allowed.addAll(List.of(classes));
            return this;
        }

        /// Whether to refuse, with [IllegalArgumentException], what would otherwise be warned of. Off by
        /// default.
        public Builder strict(boolean isStrict) {
            strict = isStrict;
            return this;
        }

        /// A writer with the options as they are now.
        public ArchiveWriter build() {
            return new ArchiveWriter(
                    placement, new WriteOptions(new Conversions(List.copyOf(adapters)), List.copyOf(allowed), strict));
        }
    }
}
