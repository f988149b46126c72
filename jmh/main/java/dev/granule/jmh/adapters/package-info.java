/// Netty and Arrow on an elastic heap, beside their own allocators.
@NullMarked
package dev.granule.jmh.adapters;

import org.jspecify.annotations.NullMarked;
