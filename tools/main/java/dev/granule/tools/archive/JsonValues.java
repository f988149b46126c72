package dev.granule.tools.archive;

import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.format.BuiltIns;
import dev.granule.archive.format.Layout;
import dev.granule.archive.format.Slot;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.agrona.collections.LongArrayList;

/// Places JSON's values in an image, and shares those that repeat most: booleans, small integers and sets of keys.
final class JsonValues {
    private static final int SMALL_INTEGERS = 1 << 12;
    private static final int MAX_REMEMBERED_KEYS = 1 << 18;

    private final ImageBuilder image;
    private final long[] booleans = new long[2];
    private final long[] smallIntegers = new long[SMALL_INTEGERS];

    /// By their keys, joined. Keys that are strings keep a `HashMap` fast even if their hash codes collide.
    private final Map<String, Long> keySets = new HashMap<>();

    private long rememberedKeys;

    JsonValues(ImageBuilder image) {
        this.image = image;
    }

    long string(String text) {
        return image.string(text);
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

    long bigInteger(BigInteger value) {
        return image.bigInteger(value);
    }

    long bigDecimal(BigDecimal value) {
        return image.bigDecimal(value);
    }

    long list(LongArrayList elements) {
        long list = image.list(false, elements.size());
        for (int i = 0; i < elements.size(); i++) {
            image.setElement(list, elements.size(), i, elements.getLong(i));
        }
        return list;
    }

    /// A key that repeats keeps its first place and its last value.
    long map(List<String> keys, LongArrayList values) {
        String signature = signature(keys);
        Long known = keySets.get(signature);
        if (known != null) {
            return image.map(false, known, list(values));
        }
        Map<String, Long> distinct = new LinkedHashMap<>();
        for (int i = 0; i < keys.size(); i++) {
            distinct.put(keys.get(i), values.getLong(i));
        }
        if (distinct.size() == keys.size()) {
            return image.map(false, newKeySet(keys, signature), list(values));
        }
        LongArrayList lastValues = new LongArrayList();
        lastValues.addAll(distinct.values());
        return map(List.copyOf(distinct.keySet()), lastValues);
    }

    private long newKeySet(List<String> keys, String signature) {
        LongArrayList strings = new LongArrayList();
        keys.forEach(key -> strings.addLong(image.string(key)));
        long set = image.set(false, list(strings), keys, BuiltIns.BY_EQUALS);
        rememberedKeys += keys.size();
        if (rememberedKeys > MAX_REMEMBERED_KEYS) {
            keySets.clear();
            rememberedKeys = 0;
        } else {
            keySets.put(signature, set);
        }
        return set;
    }

    private long shared(long[] boxes, Slot slot, int value) {
        if (boxes[value] == Layout.NULL) {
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
