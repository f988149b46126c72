/// Internal. Lets other parts of the library put a heap in memory of their own, and show their blocks in the analytics.
@NullMarked
package dev.granule.codeheap.embed;

import org.jspecify.annotations.NullMarked;
