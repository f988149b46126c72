/// Which memory is committed, how much may be, and when free memory goes back. Every allocator uses it.
@NullMarked
package dev.granule.commit;

import org.jspecify.annotations.NullMarked;
