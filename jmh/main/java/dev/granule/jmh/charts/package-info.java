/// Draws the manual's charts from JMH's results.
@NullMarked
package dev.granule.jmh.charts;

import org.jspecify.annotations.NullMarked;
