/// The `run` command.
@NullMarked
package dev.granule.tools.jit;

import org.jspecify.annotations.NullMarked;
