/// Internal. The link to the JDK's flight recorder, which a runtime image may lack and most programs never start.
@NullMarked
package dev.granule.jfr;

import org.jspecify.annotations.NullMarked;
