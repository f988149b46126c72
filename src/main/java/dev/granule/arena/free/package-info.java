/// The gaps within one arena's chunks: freed blocks, alignment padding, and the ends of retired chunks.
@NullMarked
package dev.granule.arena.free;

import org.jspecify.annotations.NullMarked;
