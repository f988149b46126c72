/// The C allocators, called as fast as Java can call them.
@NullMarked
package dev.granule.tools.allocators.malloc;

import org.jspecify.annotations.NullMarked;
