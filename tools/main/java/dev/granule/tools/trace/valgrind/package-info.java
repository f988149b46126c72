/// The reader of valgrind's logs, in which threads and processes write into each other's lines.
@NullMarked
package dev.granule.tools.trace.valgrind;

import org.jspecify.annotations.NullMarked;
