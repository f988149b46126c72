package dev.granule.codeheap.report;

import dev.granule.codeheap.snapshot.HeapContents;
import dev.granule.codeheap.snapshot.HeapTotals;
import java.util.Optional;

/// A named range of blocks that the analytics can show. Its methods are called from any thread, with no lock held.
public interface HeapSource {
    /// The blocks as they are now; empty if the source has been closed.
    Optional<HeapContents> contents();

    /// The totals, which cost far less than the blocks; empty if the source keeps none, or has been closed.
    Optional<HeapTotals> totalsIfOpen();
}
