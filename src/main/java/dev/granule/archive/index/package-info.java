/// Finds a key in a stored set or map. Internal.
@NullMarked
package dev.granule.archive.index;

import org.jspecify.annotations.NullMarked;
