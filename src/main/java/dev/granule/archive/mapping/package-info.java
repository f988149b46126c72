/// Maps an archive file, either anywhere or where its pointers are real addresses. Internal.
@NullMarked
package dev.granule.archive.mapping;

import org.jspecify.annotations.NullMarked;
