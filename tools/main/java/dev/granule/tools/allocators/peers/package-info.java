/// The list of allocators that come with `compare`, and those of them that are written in Java.
@NullMarked
package dev.granule.tools.allocators.peers;

import org.jspecify.annotations.NullMarked;
