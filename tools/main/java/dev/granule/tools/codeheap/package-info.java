/// The `codeheap` command.
@NullMarked
package dev.granule.tools.codeheap;

import org.jspecify.annotations.NullMarked;
