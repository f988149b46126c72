/// The threads that are in the cache: how they are stopped, and what their stacks refer to.
@NullMarked
package dev.granule.codecache.safepoint;

import org.jspecify.annotations.NullMarked;
