/// Sizes and names as people read and type them. Internal.
@NullMarked
package dev.granule.text;

import org.jspecify.annotations.NullMarked;
