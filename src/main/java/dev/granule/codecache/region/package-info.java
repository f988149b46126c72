/// Where code lives: the boot, baseline and optimized regions, and the tables that say what is in them.
@NullMarked
package dev.granule.codecache.region;

import org.jspecify.annotations.NullMarked;
