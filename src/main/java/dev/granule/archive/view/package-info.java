/// Reads stored values in place through users' interfaces, for which it generates classes. Internal.
@NullMarked
package dev.granule.archive.view;

import org.jspecify.annotations.NullMarked;
