/// Walks a stored graph, and has its objects rebuilt in an order that keeps sharing and cycles. Internal.
@NullMarked
package dev.granule.archive.materialize;

import org.jspecify.annotations.NullMarked;
