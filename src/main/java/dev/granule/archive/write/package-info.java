/// Takes Java objects apart, and copies them into the buffer. Internal.
@NullMarked
package dev.granule.archive.write;

import org.jspecify.annotations.NullMarked;
