/// Arenas beside the JDK's and beside native allocators.
@NullMarked
package dev.granule.jmh.arena;

import org.jspecify.annotations.NullMarked;
