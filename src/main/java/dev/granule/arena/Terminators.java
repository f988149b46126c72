package dev.granule.arena;

import java.nio.charset.Charset;

/// The zero character that ends a C string, in the charsets that `SegmentAllocator` accepts.
final class Terminators {
    private Terminators() {}

    static int bytesOf(Charset charset) {
        return switch (charset.name()) {
            case "UTF-8", "ISO-8859-1", "US-ASCII" -> 1;
            case "UTF-16", "UTF-16LE", "UTF-16BE" -> 2;
            case "UTF-32", "UTF-32LE", "UTF-32BE" -> 4;
            default -> throw new IllegalArgumentException("not a standard charset: " + charset);
        };
    }
}
