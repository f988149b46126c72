/// The `trace` command.
@NullMarked
package dev.granule.tools.trace;

import org.jspecify.annotations.NullMarked;
