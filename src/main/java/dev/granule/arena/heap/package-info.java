/// The working part of an elastic heap: threads' caches of small blocks, over pools of slabs, over the page heap.
@NullMarked
package dev.granule.arena.heap;

import org.jspecify.annotations.NullMarked;
