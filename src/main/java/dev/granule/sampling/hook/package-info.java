/// What an allocator needs in order to be sampled: a [SampleCountdown] that picks allocations, and [LiveSamples] that
/// reports them and notices when they end.
///
/// This package knows nothing of samplers, profiles, JMX or JFR. They plug into it through [SampleSettings],
/// so a program that never samples never loads them.
@NullMarked
package dev.granule.sampling.hook;

import org.jspecify.annotations.NullMarked;
