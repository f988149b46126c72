/// Internal. A whole code heap: its lock, its requests, its labels and how it is built. The exported classes and the
/// code cache both start at [dev.granule.codeheap.engine.BlockHeap].
@NullMarked
package dev.granule.codeheap.engine;

import org.jspecify.annotations.NullMarked;
