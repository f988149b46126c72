/// Records a program's allocations as a trace, which `granule compare` replays on many allocators.
@NullMarked
package dev.granule.trace;

import org.jspecify.annotations.NullMarked;
