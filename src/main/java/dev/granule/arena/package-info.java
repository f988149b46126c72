/// Arenas that are faster than the JDK's, can have a limit, and give their memory back. Start at [ElasticArena].
@NullMarked
package dev.granule.arena;

import org.jspecify.annotations.NullMarked;
