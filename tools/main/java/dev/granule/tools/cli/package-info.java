/// What the commands share: input, sizes, progress and errors.
@NullMarked
package dev.granule.tools.cli;

import org.jspecify.annotations.NullMarked;
