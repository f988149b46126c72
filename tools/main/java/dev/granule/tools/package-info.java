/// The `granule` command line.
@NullMarked
package dev.granule.tools;

import org.jspecify.annotations.NullMarked;
