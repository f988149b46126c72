/// Lists the open spaces and code heaps alike, for those who follow them as they come and go.
@NullMarked
package dev.granule.pool;

import org.jspecify.annotations.NullMarked;
