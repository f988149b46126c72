/// Puts Arrow's buffers in an elastic heap.
@NullMarked
package dev.granule.arrow;

import org.jspecify.annotations.NullMarked;
