package dev.granule.archive.index;

import dev.granule.archive.format.Image;

/// The text that `UUID.toString` gives, recognized without garbage.
final class UuidText {
    static final int LENGTH = 36;

    /// Has a bit for each place of a hyphen.
    private static final long HYPHENS = 1L << 8 | 1L << 13 | 1L << 18 | 1L << 23;

    private static final long LOW_BITS = 0x0101_0101_0101_0101L;

    private UuidText() {}

    static boolean matches(String text) {
        boolean matches = text.length() == LENGTH;
        for (int i = 0; matches && i < LENGTH; i++) {
            char unit = text.charAt(i);
            matches = (HYPHENS >>> i & 1) != 0
                    ? unit == '-'
                    : (unit >= '0' && unit <= '9') || (unit >= 'a' && unit <= 'f');
        }
        return matches;
    }

    /// Whether the 36 bytes at an offset are the text of this UUID.
    static boolean isAt(Image image, long offset, long high, long low) {
        long second = digits((int) high);
        long third = digits((int) (low >>> Integer.SIZE));
        return image.readLong(offset) == digits((int) (high >>> Integer.SIZE))
                && image.readLong(offset + 8)
                        == ('-' | (second & 0xFFFF_FFFFL) << 8 | (long) '-' << 40 | (second >>> 32) << 48)
                && image.readLong(offset + 16)
                        == (second >>> 48 | '-' << 16 | (third & 0xFFFF_FFFFL) << 24 | (long) '-' << 56)
                && image.readInt(offset + 24) == (int) (third >>> Integer.SIZE)
                && image.readLong(offset + 28) == digits((int) low);
    }

    /// The eight hexadecimal digits of an integer, as a little-endian word of text.
    private static long digits(int bits) {
        long nibbles = Long.expand(Integer.toUnsignedLong(bits), 0x0F * LOW_BITS);
        long letters = ((nibbles + 6 * LOW_BITS) >>> 4) & LOW_BITS;
        return Long.reverseBytes(nibbles + '0' * LOW_BITS + letters * ('a' - '0' - 10));
    }
}
