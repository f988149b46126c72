/// Reads allocation traces in any supported format into one stream of events, and the `trace` command.
@NullMarked
package dev.granule.tools.trace;

import org.jspecify.annotations.NullMarked;
