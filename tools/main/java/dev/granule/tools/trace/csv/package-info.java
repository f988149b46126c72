/// The reader of the CSV that people and `TraceRecorder` write.
@NullMarked
package dev.granule.tools.trace.csv;

import org.jspecify.annotations.NullMarked;
