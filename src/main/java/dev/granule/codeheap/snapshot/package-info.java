/// Internal. A code heap at one moment, as immutable data: its blocks, its holes and its totals.
@NullMarked
package dev.granule.codeheap.snapshot;

import org.jspecify.annotations.NullMarked;
