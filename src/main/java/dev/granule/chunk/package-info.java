/// Internal. The buddy allocator that deals chunks of reserved memory to arenas, and returns free ones to the system.
@NullMarked
package dev.granule.chunk;

import org.jspecify.annotations.NullMarked;
