/// The arenas of one space: how each kind opens and ends, and which are kept ready for reuse.
@NullMarked
package dev.granule.arena.space;

import org.jspecify.annotations.NullMarked;
