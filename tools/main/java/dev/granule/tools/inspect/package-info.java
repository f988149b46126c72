/// The `inspect` command.
@NullMarked
package dev.granule.tools.inspect;

import org.jspecify.annotations.NullMarked;
