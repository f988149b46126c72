/// Walks all the objects of an archive, and checks them. Internal.
@NullMarked
package dev.granule.archive.verify;

import org.jspecify.annotations.NullMarked;
