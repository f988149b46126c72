package dev.granule.tools.archive;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.MapBuilder;
import dev.granule.archive.index.Key;
import dev.granule.tools.cli.BadInputException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;

/// Gathers rows into a map, each under the string or integer that a JSON Pointer finds in it.
final class JsonTable implements Closeable {
    private final String pointer;
    private final List<String> steps;
    private final String inputName;
    private final MapBuilder map;
    private @Nullable Key key;
    private long storedKey;
    private @Nullable Key previous;
    private boolean ascending = true;

    JsonTable(String pointer, String inputName, ImageBuilder image, Path archive) {
        this.pointer = pointer;
        this.steps = JsonPointer.steps(pointer);
        this.inputName = inputName;
        this.map = new MapBuilder(image, archive);
    }

    /// Whether the rows can be arrays, so that an array at the top is a row and not a list of rows.
    boolean mayIndexArray() {
        return !steps.isEmpty() && JsonPointer.isIndex(steps.getFirst());
    }

    /// Whether the value that comes next is the key, inside these containers of a row.
    boolean isKeyNext(List<JsonContainer> containers) {
        boolean matches = containers.size() == steps.size();
        for (int i = 0; matches && i < steps.size(); i++) {
            matches = containers.get(i).isNext(steps.get(i));
        }
        return matches;
    }

    /// @param reading null if the value cannot be a key
    void setKey(long position, @Nullable Key reading) {
        storedKey = position;
        key = reading;
    }

    /// @param line where the row ends
    void addRow(long row, int line) throws IOException {
        if (key == null) {
            throw new BadInputException("%s: line %d: row %d has no string or 64-bit integer at %s"
                    .formatted(inputName, line, map.size() + 1, pointer));
        }
        ascending = ascending
                && (previous == null || (previous.getClass() == key.getClass() && previous.compareTo(key) < 0));
        map.add(storedKey, key, row);
        previous = key;
        key = null;
    }

    long finish(DoubleConsumer progress) throws IOException {
        return map.finish(ascending, this::refuseDuplicate, progress);
    }

    @Override
    public void close() throws IOException {
        map.close();
    }

    private void refuseDuplicate(Key repeated, int first, int position) {
        String text = repeated instanceof Key.Text plain
                ? '"' + plain.text() + '"'
                : Long.toString(((Key.Integral) repeated).value());
        throw new BadInputException("%s: rows %d and %d have the same key %.80s at %s"
                .formatted(inputName, first + 1, position + 1, text, pointer));
    }
}
