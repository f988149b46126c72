/// The `compare` command: starts a JVM for each allocator, and reports what they measure.
@NullMarked
package dev.granule.tools.compare;

import org.jspecify.annotations.NullMarked;
