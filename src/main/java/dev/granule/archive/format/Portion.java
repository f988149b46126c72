package dev.granule.archive.format;

/// The open or the closed objects: pointers from `address` on stand for the bytes from `offset` on in some segment.
public record Portion(long address, long offset, long sizeBytes) {
    public long endOffset() {
        return offset + sizeBytes;
    }

    public boolean hasAddress(long pointer) {
        return Long.compareUnsigned(pointer - address, sizeBytes) < 0;
    }

    public long offsetOf(long pointer) {
        return pointer - address + offset;
    }
}
