/// The records of a method: its source, the body that its compiler returned, and the code that was installed from it.
@NullMarked
package dev.granule.codecache.method;

import org.jspecify.annotations.NullMarked;
