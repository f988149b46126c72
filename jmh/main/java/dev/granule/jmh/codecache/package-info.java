/// The code cache's pauses, recompilations and calls.
@NullMarked
package dev.granule.jmh.codecache;

import org.jspecify.annotations.NullMarked;
