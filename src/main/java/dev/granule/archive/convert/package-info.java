/// Conversions between Java values and the values that are stored for them. Internal.
@NullMarked
package dev.granule.archive.convert;

import org.jspecify.annotations.NullMarked;
