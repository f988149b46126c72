/// Shows Granule's spaces and code heaps in Micrometer.
@NullMarked
package dev.granule.micrometer;

import org.jspecify.annotations.NullMarked;
