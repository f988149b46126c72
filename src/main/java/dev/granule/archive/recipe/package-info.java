/// Decides how each stored type is rebuilt as a Java class, one object at a time. Internal.
@NullMarked
package dev.granule.archive.recipe;

import org.jspecify.annotations.NullMarked;
