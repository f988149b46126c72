/// What every format is read into: a stream of events that is ready to replay, and its totals.
@NullMarked
package dev.granule.tools.trace.events;

import org.jspecify.annotations.NullMarked;
