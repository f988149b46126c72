package dev.granule.archive.lazy;

import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.Image;
import dev.granule.archive.index.JavaKey;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.KeyFinder;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/// The declared type of the keys of a set or a map, and how a Java key of that type is looked up.
///
/// @param isPlain whether a key is looked up directly, as text, an integer or a UUID
/// @param spellings null unless several texts may stand for one key
public record KeyType(
        Class<?> declared,
        ValueReader reader,
        Conversions conversions,
        boolean isPlain,
        @Nullable OtherSpellings spellings) {
    public static KeyType of(Class<?> declared, ValueReader reader, Conversions conversions) {
        Conversion conversion = conversions.forClass(declared);
        boolean isPlain = (conversion == null || !conversion.isUsers())
                && (declared.isEnum()
                        || List.<Class<?>>of(String.class, Long.class, Integer.class, UUID.class)
                                .contains(declared));
        return new KeyType(declared, reader, conversions, isPlain, OtherSpellings.of(declared, conversions));
    }

    /// The [hit][KeyFinder] for any object.
    long find(Image image, KeyFinder keys, @Nullable Object key) {
        if (!isPlain || key == null || (key.getClass() != declared && !declared.isInstance(key))) {
            return findOther(image, keys, key);
        } else if (key instanceof String text) {
            return keys.findText(text);
        } else if (key instanceof UUID id) {
            long hit = keys.findUuid(id.getMostSignificantBits(), id.getLeastSignificantBits());
            return hit != KeyFinder.MISS ? hit : findRespelled(image, keys, id);
        }
        return key instanceof Enum<?> constant
                ? keys.findText(constant.name())
                : keys.findInteger(key instanceof Long integer ? integer : (Integer) key);
    }

    @Nullable
    Object keyAt(Image image, KeyFinder keys, int position) {
        try {
            return reader.read(image, keys.keyAt(position));
        } catch (RuntimeException e) {
            throw ValueReader.naming("key " + position, image, e);
        }
    }

    /// A key that is of exactly the declared class matches by what it reads as. Any other must be equal as well,
    /// since keys of several classes may read the same.
    private long findOther(Image image, KeyFinder keys, @Nullable Object key) {
        if (key != null && !declared.isInstance(key)) {
            return KeyFinder.MISS;
        }
        IntPredicate isEqual = position -> Objects.deepEquals(key, keyAt(image, keys, position));
        Key reading = JavaKey.of(key, conversions);
        if (reading == null) {
            return IntStream.range(0, keys.size()).filter(isEqual).findFirst().orElse((int) KeyFinder.MISS);
        }
        long hit = keys.find(reading, key != null && key.getClass() == declared ? _ -> true : isEqual);
        return hit != KeyFinder.MISS || key == null ? hit : findRespelled(image, keys, key);
    }

    private long findRespelled(Image image, KeyFinder keys, Object key) {
        return spellings == null ? KeyFinder.MISS : spellings.find(image, keys, key);
    }
}
