/// Internal. The profiler's engine: it takes the stack of each sample, and adds the samples up by site.
@NullMarked
package dev.granule.sampling.profiler;

import org.jspecify.annotations.NullMarked;
