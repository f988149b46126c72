/// Shows a process's allocators and its profiler over JMX.
@NullMarked
package dev.granule.monitoring;

import org.jspecify.annotations.NullMarked;
