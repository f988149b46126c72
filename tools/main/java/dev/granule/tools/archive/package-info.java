/// The `archive` command.
@NullMarked
package dev.granule.tools.archive;

import org.jspecify.annotations.NullMarked;
