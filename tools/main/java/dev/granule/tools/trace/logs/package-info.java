/// Readers of logs with a record on each line, and what they share.
@NullMarked
package dev.granule.tools.trace.logs;

import org.jspecify.annotations.NullMarked;
