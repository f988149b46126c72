/// Deals a trace's events out to threads, with the waits that keep their order, before any replay starts.
@NullMarked
package dev.granule.tools.plan;

import org.jspecify.annotations.NullMarked;
