/// The reader of Netty's buffer events in a JFR recording.
@NullMarked
package dev.granule.tools.trace.jfr;

import org.jspecify.annotations.NullMarked;
