package dev.granule.commit;

import dev.granule.concurrent.CarrierLock;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import java.util.ArrayList;
import java.util.List;
import org.agrona.BitUtil;

/// The ranges in which the kernel may use huge pages, where one fault does the work of 512. Thread-safe.
///
/// One touch makes a whole huge page resident, and the kernel refills holes in such a range by itself. So every range
/// here is aligned to [#BYTES] and wholly committed, and it is [withdrawn][#withdraw] before any of it is uncommitted.
///
/// Each range costs up to two kernel mappings, so only the latest few are kept. The older ones have usually been
/// touched by then, and keep the huge pages that they have.
public final class HugePages {
    /// The size of a huge page where base pages have 4 KiB. Where they are larger, short ranges just get none.
    public static final long BYTES = 2L << 20;

    static final int MAX_RANGES = 16;

    private record Range(long from, long to) {}

    private final VirtualMemory memory;
    private final CarrierLock lock = new CarrierLock();

    /// Oldest first. Guarded by `lock`.
    private final List<Range> ranges = new ArrayList<>();

    private volatile boolean enabled;

    public HugePages(VirtualMemory memory, boolean enabled) {
        this.memory = memory;
        this.enabled = enabled;
    }

    public boolean isEnabled() {
        return enabled;
    }

    /// Allows huge pages in the aligned part of a range that the caller holds, and has just committed. Never fails.
    public void allow(long from, long to) {
        long start = BitUtil.align(from, BYTES);
        long end = to & -BYTES;
        if (start >= end || !enabled) {
            return;
        }
        try (var _ = lock.hold()) {
            if (!ranges.isEmpty() && ranges.getLast().to == start) {
                ranges.add(new Range(ranges.removeLast().from, end));
            } else {
                if (ranges.size() == MAX_RANGES) {
                    withdrawLocked(0);
                }
                ranges.add(new Range(start, end));
            }
            // Listed first, since a call that fails may have changed a part of the range.
            enabled = memory.setHugePages(start, end - start, true);
        } catch (SystemCallException refused) {
            // Small pages will do.
        }
    }

    /// Call this before uncommitting a range.
    ///
    /// @throws SystemCallException if the system refuses; the range must then stay committed
    public void withdraw(long from, long to) {
        try (var _ = lock.hold()) {
            for (int index = ranges.size() - 1; index >= 0; index--) {
                if (ranges.get(index).from < to && from < ranges.get(index).to) {
                    withdrawLocked(index);
                }
            }
        }
    }

    private void withdrawLocked(int index) {
        Range range = ranges.get(index);
        var _ = memory.setHugePages(range.from, range.to - range.from, false);
        ranges.remove(index);
    }
}
