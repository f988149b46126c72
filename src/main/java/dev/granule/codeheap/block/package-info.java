/// Internal. The code heap's allocator: its segment map, its free lists, and the granules under them.
@NullMarked
package dev.granule.codeheap.block;

import org.jspecify.annotations.NullMarked;
