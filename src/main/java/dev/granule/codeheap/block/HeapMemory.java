package dev.granule.codeheap.block;

import dev.granule.os.DualMapping;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;

/// The pages of one heap. Methods take writable addresses, and fail as those of [VirtualMemory] do.
public sealed interface HeapMemory {
    /// The start of the range.
    long address();

    boolean isExecutable();

    /// What to add to a writable address to get the executable one; 0 if there is only one view.
    long displacementBytes();

    /// False if pages keep their memory and their content until all are released. Do not [#uncommit] them then.
    boolean returnsPages();

    void open(long address, long sizeBytes);

    /// Call this before open pages are first written, and again after they have been uncommitted.
    void commit(long address, long sizeBytes);

    void uncommit(long address, long sizeBytes);

    /// Gives the range back, of which only the first `openBytes` were ever opened. After a failure it may be called
    /// again.
    void release(long openBytes);

    /// The memory from `offsetBytes` on, for a heap that shares this range with others.
    default HeapMemory partAt(long offsetBytes) {
        return new Part(this, address() + offsetBytes);
    }

    /// A reservation of ordinary memory.
    record Plain(VirtualMemory system, long address, long sizeBytes) implements HeapMemory {
        @Override
        public boolean isExecutable() {
            return false;
        }

        @Override
        public long displacementBytes() {
            return 0;
        }

        @Override
        public void open(long address, long sizeBytes) {
            system.open(address, sizeBytes);
        }

        @Override
        public boolean returnsPages() {
            return system.returnsSinglePages();
        }

        @Override
        public void commit(long address, long sizeBytes) {
            // Opening has charged the pages.
        }

        @Override
        public void uncommit(long address, long sizeBytes) {
            system.uncommit(address, sizeBytes);
        }

        @Override
        public void release(long openBytes) {
            system.release(address, sizeBytes);
        }
    }

    record Executable(DualMapping mapping) implements HeapMemory {
        @Override
        public long address() {
            return mapping.writableAddress();
        }

        @Override
        public boolean isExecutable() {
            return true;
        }

        @Override
        public long displacementBytes() {
            return mapping.executableAddress() - mapping.writableAddress();
        }

        @Override
        public void open(long address, long sizeBytes) {
            // Both views are accessible from the start.
        }

        @Override
        public boolean returnsPages() {
            return true;
        }

        @Override
        public void commit(long address, long sizeBytes) {
            mapping.commit(address - mapping.writableAddress(), sizeBytes);
        }

        @Override
        public void uncommit(long address, long sizeBytes) {
            mapping.uncommit(address - mapping.writableAddress(), sizeBytes);
        }

        @Override
        public void release(long openBytes) {
            mapping.close();
        }
    }

    /// Releasing a part uncommits it, and leaves the mapping to the owner of the whole.
    record Part(HeapMemory whole, long address) implements HeapMemory {
        @Override
        public boolean isExecutable() {
            return whole.isExecutable();
        }

        @Override
        public long displacementBytes() {
            return whole.displacementBytes();
        }

        @Override
        public void open(long address, long sizeBytes) {
            whole.open(address, sizeBytes);
        }

        @Override
        public boolean returnsPages() {
            return whole.returnsPages();
        }

        @Override
        public void commit(long address, long sizeBytes) {
            whole.commit(address, sizeBytes);
        }

        @Override
        public void uncommit(long address, long sizeBytes) {
            whole.uncommit(address, sizeBytes);
        }

        @Override
        public void release(long openBytes) {
            try {
                if (returnsPages()) {
                    whole.uncommit(address, openBytes);
                }
            } catch (SystemCallException refused) {
                // The pages go back when the whole is unmapped, which a failure here must not prevent.
            }
        }
    }
}
