/// The allocators that `compare` measures, and the interface for adding one.
@NullMarked
package dev.granule.tools.allocators;

import org.jspecify.annotations.NullMarked;
