package dev.granule.archive.index;

import java.util.UUID;

/// A key by what it reads as, whatever its Java class: an enum constant or a date is its text, and an integer has no
/// width. Keys are hashed and ordered in this form, as docs/archive-format.md specifies.
public sealed interface Key extends Comparable<Key> {
    long MULTIPLIER = 0x9E37_79B9_7F4A_7C15L;

    record Integral(long value) implements Key {}

    record Text(String text) implements Key {}

    /// Any other key, such as a byte array or a record, spelled out by a [KeySpelling].
    record Compound(String spelling) implements Key {}

    static int hash(long integer) {
        long mixed = integer * MULTIPLIER;
        return (int) (((mixed ^ (mixed >>> Integer.SIZE)) * MULTIPLIER) >>> Integer.SIZE);
    }

    /// The text of a UUID hashes as its bits do, so that a `UUID` is looked up without being turned into text.
    static int hash(String text) {
        if (UuidText.matches(text)) {
            UUID id = UUID.fromString(text);
            return hashOfUuid(id.getMostSignificantBits(), id.getLeastSignificantBits());
        }
        return hash(text.hashCode());
    }

    static int hashOfUuid(long high, long low) {
        return hash(Long.rotateLeft(high * MULTIPLIER, Integer.SIZE) + low);
    }

    default int hash() {
        return switch (this) {
            case Integral integral -> hash(integral.value);
            case Text text -> hash(text.text);
            case Compound compound -> hash(compound.spelling.hashCode());
        };
    }

    /// Integers come first, then texts, then the others.
    @Override
    default int compareTo(Key other) {
        return switch (this) {
            case Integral one -> other instanceof Integral two ? Long.compare(one.value, two.value) : -1;
            case Text one ->
                other instanceof Text two ? one.text.compareTo(two.text) : other instanceof Integral ? 1 : -1;
            case Compound one -> other instanceof Compound two ? one.spelling.compareTo(two.spelling) : 1;
        };
    }
}
