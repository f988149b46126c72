/// The ways to rebuild one stored object as a Java object, given the objects that it refers to. Internal.
@NullMarked
package dev.granule.archive.recipe;

import org.jspecify.annotations.NullMarked;
