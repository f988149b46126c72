/// Memory for metadata that lives as long as an owner, in a compressible class part and a non-class part.
@NullMarked
package dev.granule.metaspace;

import org.jspecify.annotations.NullMarked;
