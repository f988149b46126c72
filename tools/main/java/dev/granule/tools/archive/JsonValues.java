package dev.granule.tools.archive;

import static dev.granule.archive.format.Layout.NULL;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.KeyTables;
import dev.granule.archive.buffer.RecentValues;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.StoredType;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.agrona.collections.LongArrayList;

/// Places JSON's values in an image, and shares those that have come up recently: strings, numbers and sets of keys.
final class JsonValues {
    private static final int SMALL_INTEGERS = 1 << 12;
    private static final int MAX_REMEMBERED_KEY_CHARS = 1 << 21;

    private final ImageBuilder image;
    private final RecentValues strings = new RecentValues();
    private final long[] booleans = new long[2];
    private final long[] smallIntegers = new long[SMALL_INTEGERS];

    /// By their keys, joined. Keys that are strings keep a `HashMap` fast even if their hash codes collide.
    private final Map<String, Long> keySets = new HashMap<>();

    private long rememberedChars;

    JsonValues(ImageBuilder image) {
        this.image = image;
    }

    long string(String text) {
        long known = strings.find(text);
        return known != NULL ? known : strings.add(text, image.string(text));
    }

    long bool(boolean value) {
        return shared(booleans, Slot.BOOLEAN, value ? 1 : 0);
    }

    long integer(long value) {
        return value >= 0 && value < SMALL_INTEGERS
                ? shared(smallIntegers, Slot.LONG, (int) value)
                : image.box(Slot.LONG, value);
    }

    long floating(double value) {
        return image.box(Slot.DOUBLE, Double.doubleToRawLongBits(value));
    }

    /// A key that repeats keeps its first place and its last value.
    long map(List<String> keys, LongArrayList values) {
        String signature = signature(keys);
        Long known = keySets.get(signature);
        if (known != null) {
            return image.map(false, known, list(values), null);
        }
        Map<String, Long> distinct = new LinkedHashMap<>();
        for (int i = 0; i < keys.size(); i++) {
            distinct.put(keys.get(i), values.getLong(i));
        }
        if (distinct.size() == keys.size()) {
            return image.map(false, newKeySet(keys, signature), list(values), null);
        }
        LongArrayList lastValues = new LongArrayList();
        lastValues.addAll(distinct.values());
        return map(List.copyOf(distinct.keySet()), lastValues);
    }

    private long list(LongArrayList elements) {
        return image.array(false, BuiltIns.LIST, elements.toLongArray(), elements.size());
    }

    private long newKeySet(List<String> keys, String signature) {
        LongArrayList stored = new LongArrayList();
        keys.forEach(key -> stored.addLong(string(key)));
        StoredType note = KeyTables.suit(keys.size()) ? KeyTables.noteType(image) : null;
        long set = image.set(false, list(stored), keys, BuiltIns.BY_EQUALS, note);
        if (note != null) {
            KeyTables.build(image, set, note, keys, NULL);
        }
        // An entry of the map costs about as much as 50 characters.
        rememberedChars += signature.length() + 50;
        if (rememberedChars > MAX_REMEMBERED_KEY_CHARS) {
            keySets.clear();
            rememberedChars = 0;
        } else {
            keySets.put(signature, set);
        }
        return set;
    }

    private long shared(long[] boxes, Slot slot, int value) {
        if (boxes[value] == NULL) {
            boxes[value] = image.box(slot, value);
        }
        return boxes[value];
    }

    private static String signature(List<String> keys) {
        StringBuilder signature = new StringBuilder();
        keys.forEach(key -> signature.append(key.length()).append(':').append(key));
        return signature.toString();
    }
}
