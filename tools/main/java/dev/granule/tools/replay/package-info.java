/// What runs in each fresh JVM: the replay of a trace on one allocator, and the passes that measure it.
@NullMarked
package dev.granule.tools.replay;

import org.jspecify.annotations.NullMarked;
