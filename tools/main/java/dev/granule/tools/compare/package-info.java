/// The `compare` command.
@NullMarked
package dev.granule.tools.compare;

import org.jspecify.annotations.NullMarked;
