/// Lays stored objects out in blocks, and turns the blocks into a file. It knows nothing of Java classes. Internal.
@NullMarked
package dev.granule.archive.buffer;

import org.jspecify.annotations.NullMarked;
