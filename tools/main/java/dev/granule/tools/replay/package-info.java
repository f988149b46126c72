/// Plays a planned trace on an allocator, on real threads, and checks that its blocks keep their contents.
@NullMarked
package dev.granule.tools.replay;

import org.jspecify.annotations.NullMarked;
