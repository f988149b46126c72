/// What all parts of Granule share.
@NullMarked
package dev.granule;

import org.jspecify.annotations.NullMarked;
