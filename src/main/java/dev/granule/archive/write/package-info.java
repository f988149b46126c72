/// Copies objects into an off-heap buffer, and the buffer into a file. Internal.
@NullMarked
package dev.granule.archive.write;

import org.jspecify.annotations.NullMarked;
