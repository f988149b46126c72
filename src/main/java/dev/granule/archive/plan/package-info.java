/// Decides which Java class each stored type becomes where it is declared, and so which recipe builds it. Internal.
@NullMarked
package dev.granule.archive.plan;

import org.jspecify.annotations.NullMarked;
