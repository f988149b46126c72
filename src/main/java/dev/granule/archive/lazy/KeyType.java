package dev.granule.archive.lazy;

import static java.lang.invoke.MethodType.methodType;

import dev.granule.archive.convert.Conversion;
import dev.granule.archive.convert.Conversions;
import dev.granule.archive.format.Image;
import dev.granule.archive.index.JavaKey;
import dev.granule.archive.index.Key;
import dev.granule.archive.index.KeyFinder;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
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
    // These are not final, so that the JIT does not inline a search into `get`. That keeps `get` small enough to be
    // inlined into its own caller, where the view that it returns then need not be allocated.
    private static MethodHandle findText = search("findText", String.class);
    private static MethodHandle findInteger = search("findInteger", long.class);
    private static MethodHandle findUuid = search("findUuid", long.class, long.class);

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
        if (!isPlain || !declared.isInstance(key)) {
            return findOther(image, keys, key);
        }
        try {
            if (key instanceof String text) {
                return (long) findText.invokeExact(keys, text);
            } else if (key instanceof UUID id) {
                long hit = (long) findUuid.invokeExact(keys, id.getMostSignificantBits(), id.getLeastSignificantBits());
                return hit != KeyFinder.MISS ? hit : findRespelled(image, keys, id);
            } else if (key instanceof Number number) {
                return (long) findInteger.invokeExact(keys, number.longValue());
            }
            return (long) findText.invokeExact(keys, ((Enum<?>) Objects.requireNonNull(key)).name());
        } catch (Throwable e) {
            throw ValueReader.unchecked(e);
        }
    }

    @Nullable
    Object keyAt(Image image, KeyFinder keys, int position) {
        return reader.read(image, keys.keyAt(position));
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

    private static MethodHandle search(String name, Class<?>... key) {
        try {
            return MethodHandles.lookup().findVirtual(KeyFinder.class, name, methodType(long.class, key));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(name, e);
        }
    }
}
