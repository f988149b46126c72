/// Puts Netty's direct buffers in an elastic heap.
@NullMarked
package dev.granule.netty;

import org.jspecify.annotations.NullMarked;
