/// Internal. Shows the open code heaps: as text, as a page, and as flight recorder events.
@NullMarked
package dev.granule.codeheap.report;

import org.jspecify.annotations.NullMarked;
