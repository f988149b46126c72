/// The way in to traces: the formats, the built-in workload, and the `trace` command.
@NullMarked
package dev.granule.tools.trace;

import org.jspecify.annotations.NullMarked;
