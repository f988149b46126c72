/// One arena's allocator: the pointer that it moves, the chunks that it grows through, and its large blocks.
@NullMarked
package dev.granule.arena.bump;

import org.jspecify.annotations.NullMarked;
