package dev.granule.sampling.hook;

import dev.granule.concurrent.CarrierLock;
import java.lang.foreign.MemorySegment;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.agrona.collections.Long2ObjectHashMap;
import org.jspecify.annotations.Nullable;

/// Reports the samples of one allocator, and follows those that someone holds until they end. Thread-safe.
///
/// Only [#report] runs foreign code. The other methods take just this object's lock, so call them with the
/// allocator's lock held: an address must be reported as freed before another thread can be given it.
///
/// Whenever the lock is released:
/// - `blocks` holds exactly the lives that are live and have a holder, each under its address
/// - `filter` says "maybe" for each of those addresses, and is null when there is none
/// - `blocks.size() <= capacity`
public final class LiveSamples {
    private static final int MIN_CAPACITY = 2;
    private static final float LOAD_FACTOR = 0.6f;

    /// The threads that are inside a listener. A thread local would stay behind in each virtual thread, and a
    /// scoped value would add six frames to each stack that a profiler takes.
    private static final Set<Long> REPORTING_THREAD_IDS = ConcurrentHashMap.newKeySet();

    private final CarrierLock lock = new CarrierLock();
    private Long2ObjectHashMap<Life> blocks = newMap(MIN_CAPACITY);
    private int capacity = MIN_CAPACITY;
    private volatile @Nullable AddressFilter filter;

    private final class Life implements BlockLife {
        final long address;
        private final Overhead overhead;
        private volatile boolean live = true;

        // Guarded by the table's lock.
        int holderCount = 1;

        Life(long address, Overhead overhead) {
            this.address = address;
            this.overhead = overhead;
        }

        @Override
        public Overhead overhead() {
            return overhead;
        }

        @Override
        public boolean isLive() {
            return live;
        }

        @Override
        public void retain() {
            try (var _ = lock.hold()) {
                holderCount++;
            }
        }

        @Override
        public void release() {
            try (var _ = lock.hold()) {
                if (--holderCount == 0 && live) {
                    remove(address);
                }
            }
        }

        void end() {
            live = false;
        }
    }

    /// Creates a table with no samples.
    public LiveSamples() {}

    /// Runs the callbacks for a sampled block. Call it once the memory is ready, with no allocator lock held.
    ///
    /// Does nothing inside a callback, never throws, and keeps no reference to `block`.
    public void report(MemorySegment block, String owner, long intervalBytes) {
        report(block, owner, intervalBytes, Overhead.NONE);
    }

    /// The same for a block that answers for more than its own bytes.
    public void report(MemorySegment block, String owner, long intervalBytes, Overhead overhead) {
        SampleListener listener = SampleSettings.current().listener();
        try {
            Long threadId = Thread.currentThread().threadId();
            if (listener == null || !REPORTING_THREAD_IDS.add(threadId)) {
                return;
            }
            Life life = null;
            try {
                life = begin(block, overhead);
                listener.sampled(block, owner, intervalBytes, life);
            } finally {
                REPORTING_THREAD_IDS.remove(threadId);
                if (life != null) {
                    life.release();
                }
            }
        } catch (Throwable ignored) {
            // The listener deals with its callbacks' failures, so the stack or the Java heap has run out. The block is
            // allocated, and would be lost if the caller did not get it; losing the sample is the lesser harm.
        }
    }

    /// Ends the sample at `address`, if there is one. Takes no lock for most addresses that are not samples.
    public void freed(long address) {
        AddressFilter known = filter;
        if (known != null && known.mayContain(address)) {
            end(address);
        }
    }

    /// Ends every sample. Close the blocks' scope first, if it is to be closed. The table stays usable.
    public void freedAll() {
        try (var _ = lock.hold()) {
            if (!blocks.isEmpty()) {
                blocks.values().forEach(Life::end);
                blocks.clear();
                resize(MIN_CAPACITY);
            }
        }
    }

    /// Recounts the table.
    ///
    /// @throws IllegalStateException if an invariant does not hold
    public void verify() {
        try (var _ = lock.hold()) {
            AddressFilter known = filter;
            if (blocks.size() > capacity || blocks.isEmpty() != (known == null)) {
                throw new IllegalStateException(
                        "%d samples, capacity %d, filter %b".formatted(blocks.size(), capacity, known != null));
            }
            blocks.forEachLong((address, life) -> {
                boolean findable = life.address == address && known != null && known.mayContain(address);
                if (!findable || !life.isLive() || life.holderCount <= 0) {
                    throw new IllegalStateException("sample at 0x%x: findable %b, live %b, %d holders"
                            .formatted(address, findable, life.isLive(), life.holderCount));
                }
            });
        }
    }

    int size() {
        try (var _ = lock.hold()) {
            return blocks.size();
        }
    }

    private Life begin(MemorySegment block, Overhead overhead) {
        try (var _ = lock.hold()) {
            Life life = new Life(block.address(), overhead);
            // Another thread may have closed a shared arena since the allocation; then freedAll() has come and gone.
            if (block.scope().isAlive()) {
                insert(life);
            } else {
                life.end();
            }
            return life;
        }
    }

    private void end(long address) {
        try (var _ = lock.hold()) {
            Life life = remove(address);
            if (life != null) {
                life.end();
            }
        }
    }

    private void insert(Life life) {
        // An address that is handed out again no longer belongs to its earlier block.
        end(life.address);
        blocks.put(life.address, life);
        AddressFilter known = filter;
        if (known == null || blocks.size() > capacity) {
            resize(known == null ? MIN_CAPACITY : capacity * 2);
        } else {
            known.add(life.address);
        }
    }

    private @Nullable Life remove(long address) {
        Life life = blocks.remove(address);
        AddressFilter known = filter;
        if (life != null && known != null) {
            known.remove(address);
            if (blocks.size() <= capacity / 8) {
                resize(Math.max(MIN_CAPACITY, capacity / 4));
            }
        }
        return life;
    }

    /// Fills the new filter before publishing it, since `freed` reads it without the lock.
    private void resize(int newCapacity) {
        if (newCapacity < capacity) {
            Long2ObjectHashMap<Life> smaller = newMap(newCapacity);
            smaller.putAll(blocks);
            blocks = smaller;
        }
        capacity = newCapacity;
        if (blocks.isEmpty()) {
            filter = null;
            return;
        }
        AddressFilter rebuilt = new AddressFilter(newCapacity);
        blocks.forEachLong((address, _) -> rebuilt.add(address));
        filter = rebuilt;
    }

    private static Long2ObjectHashMap<Life> newMap(int capacity) {
        return new Long2ObjectHashMap<>(2 * capacity, LOAD_FACTOR);
    }
}
