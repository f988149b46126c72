/// Read-only lists, sets and maps that read each element from the archive when it is asked for. Internal.
@NullMarked
package dev.granule.archive.lazy;

import org.jspecify.annotations.NullMarked;
