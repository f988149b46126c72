/// Internal. Fills self-contained HTML pages so that users' text stays text.
@NullMarked
package dev.granule.page;

import org.jspecify.annotations.NullMarked;
