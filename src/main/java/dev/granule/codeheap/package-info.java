/// A heap of blocks with lifetimes of their own, executable if asked, and the analytics that show its state.
///
/// Start at [dev.granule.codeheap.CodeHeap].
@NullMarked
package dev.granule.codeheap;

import org.jspecify.annotations.NullMarked;
