/// Archives beside FlatBuffers, Sparkey, a `HashMap`, Fory, Kryo and JDK serialization.
@NullMarked
package dev.granule.jmh.archive;

import org.jspecify.annotations.NullMarked;
