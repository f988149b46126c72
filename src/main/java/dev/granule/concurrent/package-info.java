/// What threads share: the lock, the registry of open things, the stripes, and the one background thread.
@NullMarked
package dev.granule.concurrent;

import org.jspecify.annotations.NullMarked;
