/// Benchmarks of `ElasticHeap`, beside the C allocators and Netty.
@NullMarked
package dev.granule.jmh.heap;

import org.jspecify.annotations.NullMarked;
