/// The interface of an allocator that `compare` measures, and what its implementations share.
@NullMarked
package dev.granule.tools.allocators;

import org.jspecify.annotations.NullMarked;
