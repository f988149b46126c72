/// Benchmarks of the code heap.
@NullMarked
package dev.granule.jmh.codeheap;

import org.jspecify.annotations.NullMarked;
