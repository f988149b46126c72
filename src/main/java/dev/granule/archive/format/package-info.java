/// The bytes of an archive as docs/archive-format.md lays them out, and the code that reads them. Internal.
@NullMarked
package dev.granule.archive.format;

import org.jspecify.annotations.NullMarked;
