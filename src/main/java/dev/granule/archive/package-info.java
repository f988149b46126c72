/// Archives: write an object graph once with [ArchiveWriter], then map it and read it in place with [Archive].
@NullMarked
package dev.granule.archive;

import org.jspecify.annotations.NullMarked;
