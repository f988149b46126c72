/// What sampling costs.
@NullMarked
package dev.granule.jmh.sampling;

import org.jspecify.annotations.NullMarked;
