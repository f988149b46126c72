/// Shows a process's allocators and its profiler over JMX, and its allocators to a metrics library.
@NullMarked
package dev.granule.monitoring;

import org.jspecify.annotations.NullMarked;
