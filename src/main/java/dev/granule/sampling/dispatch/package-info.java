/// Internal. Hands the allocators' one stream of samples to each sampler, by its own interval and threads.
@NullMarked
package dev.granule.sampling.dispatch;

import org.jspecify.annotations.NullMarked;
