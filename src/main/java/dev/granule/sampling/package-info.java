/// Finds the Java lines that allocate, and hold, off-heap memory.
///
/// A [Profiler] keeps stacks and writes profiles. Beneath it, a [Sampler] calls back for a random few of the
/// allocations of every Granule allocator, in the manner of JEP 331. [SampledArena] brings any other arena into view.
@NullMarked
package dev.granule.sampling;

import org.jspecify.annotations.NullMarked;
