/// What runs in each fresh JVM: the passes that measure the speed and the memory of a replay.
@NullMarked
package dev.granule.tools.measure;

import org.jspecify.annotations.NullMarked;
