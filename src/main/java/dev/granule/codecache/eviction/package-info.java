/// One eviction cycle: which methods survive it, how they are moved, and what is logged about it.
@NullMarked
package dev.granule.codecache.eviction;

import org.jspecify.annotations.NullMarked;
