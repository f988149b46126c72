/// The JDK's collection classes: how to learn what sets one apart, and how to make another like it. Internal.
@NullMarked
package dev.granule.archive.collection;

import org.jspecify.annotations.NullMarked;
