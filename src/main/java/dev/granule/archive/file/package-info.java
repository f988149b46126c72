/// Writes files safely: whole transfers, and atomic replacement. Internal.
@NullMarked
package dev.granule.archive.file;

import org.jspecify.annotations.NullMarked;
