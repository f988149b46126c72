/// Archives beside Fory, Kryo, FlatBuffers and JDK serialization.
@NullMarked
package dev.granule.jmh.archive;

import org.jspecify.annotations.NullMarked;
