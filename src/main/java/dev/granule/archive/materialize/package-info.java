/// Rebuilds Java objects from an archive. Internal.
@NullMarked
package dev.granule.archive.materialize;

import org.jspecify.annotations.NullMarked;
