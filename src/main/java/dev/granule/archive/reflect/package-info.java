/// What writing and materializing both need to know of Java classes.
@NullMarked
package dev.granule.archive.reflect;

import org.jspecify.annotations.NullMarked;
