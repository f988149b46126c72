/// What the benchmarks share.
@NullMarked
package dev.granule.jmh;

import org.jspecify.annotations.NullMarked;
