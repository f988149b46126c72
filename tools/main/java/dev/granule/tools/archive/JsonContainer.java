package dev.granule.tools.archive;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.MapBuilder;
import dev.granule.archive.buffer.SequenceBuilder;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.StoredKey;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// An array or an object that has begun, and takes its values one by one.
sealed interface JsonContainer extends Closeable {
    /// Takes the position of the next value.
    void add(long value) throws IOException;

    /// Places the container, and returns its position.
    long finish() throws IOException;

    /// Whether this step of a JSON Pointer leads to the value that comes next.
    boolean isNext(String step);

    @Override
    default void close() throws IOException {}

    record OfElements(SequenceBuilder elements) implements JsonContainer {
        @Override
        public void add(long value) {
            elements.add(value);
        }

        @Override
        public long finish() {
            return elements.finish();
        }

        @Override
        public boolean isNext(String step) {
            return Integer.toString(elements.size()).equals(step);
        }
    }

    /// A small object is gathered on the heap, so that it can share its set of keys with others. A large one is a
    /// table in all but name, and is streamed.
    final class OfMembers implements JsonContainer {
        private static final int MAX_GATHERED = 4096;

        private final ImageBuilder image;
        private final JsonValues shared;
        private final Path archive;
        private final List<String> keys = new ArrayList<>();
        private final LongArrayList values = new LongArrayList();
        private @Nullable MapBuilder streamed;

        OfMembers(ImageBuilder image, JsonValues shared, Path archive) {
            this.image = image;
            this.shared = shared;
            this.archive = archive;
        }

        void name(String key) {
            keys.add(key);
        }

        @Override
        public void add(long value) throws IOException {
            values.addLong(value);
            if (streamed == null && values.size() > MAX_GATHERED) {
                streamed = new MapBuilder(image, archive);
            }
            if (streamed != null) {
                for (int i = 0; i < values.size(); i++) {
                    streamed.add(image.string(keys.get(i)), new Key.Text(keys.get(i)), values.getLong(i));
                }
                keys.clear();
                values.clear();
            }
        }

        @Override
        public long finish() throws IOException {
            if (streamed == null) {
                return shared.map(keys, values);
            }
            Map<Integer, Integer> lastByFirst = new HashMap<>();
            BitSet repeats = new BitSet();
            long map = streamed.finish(
                    false,
                    (_, first, position) -> {
                        lastByFirst.put(first, position);
                        repeats.set(position);
                    },
                    _ -> {});
            return repeats.isEmpty() ? map : withoutRepeats(streamed, lastByFirst, repeats);
        }

        @Override
        public boolean isNext(String step) {
            return keys.getLast().equals(step);
        }

        @Override
        public void close() throws IOException {
            if (streamed != null) {
                streamed.close();
            }
        }

        /// Repeated keys show only when the index is sorted, so the map is built again, and the first one stays
        /// unused.
        private long withoutRepeats(MapBuilder first, Map<Integer, Integer> lastByFirst, BitSet repeats)
                throws IOException {
            try (MapBuilder again = new MapBuilder(image, archive)) {
                for (int i = repeats.nextClearBit(0); i < first.size(); i = repeats.nextClearBit(i + 1)) {
                    long key = first.keyAt(i);
                    again.add(
                            key,
                            Objects.requireNonNull(StoredKey.of(image, key)),
                            first.valueAt(lastByFirst.getOrDefault(i, i)));
                }
                return again.finish(false, (_, _, _) -> {}, _ -> {});
            }
        }
    }
}
