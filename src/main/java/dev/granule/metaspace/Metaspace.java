package dev.granule.metaspace;

import static java.util.Objects.requireNonNull;

import dev.granule.MemoryLimitException;
import dev.granule.arena.ElasticArena;
import dev.granule.arena.ElasticSpace;

/// Two [ElasticSpace]s under one commit limit, as in HotSpot. Thread-safe.
///
/// The *class space* is one fixed reservation, so an address in it fits in 32 bits. The *non-class space* grows on
/// demand. Each owner, such as a class loader, gets an arena in both.
public final class Metaspace implements AutoCloseable {
    /// Blocks start at multiples of 8, so the low three bits need no storing.
    private static final int SHIFT = 3;

    /// The reservation's size is a multiple of this.
    private static final long RANGE_UNIT_BYTES = 4L << 20;

    /// One unit short of 32 GiB, because the compressed value 0 stands for null and not for the first word.
    private static final long MAX_CLASS_SPACE_BYTES = (1L << (Integer.SIZE + SHIFT)) - RANGE_UNIT_BYTES;

    private final ElasticSpace classSpace;
    private final ElasticSpace nonClassSpace;
    private final long baseAddress;
    private final long rangeBytes;

    private Metaspace(ElasticSpace classSpace, ElasticSpace nonClassSpace) {
        this.classSpace = classSpace;
        this.nonClassSpace = nonClassSpace;
        this.baseAddress = classSpace.baseAddress().orElseThrow();
        this.rangeBytes = classSpace.stats().reservedBytes();
    }

    /// Starts with no limit and a class space of 1 GiB.
    public static Builder builder() {
        return new Builder();
    }

    /// Opens the arenas of `owner`, named after it: by a class loader's name, or else by its class and identity
    /// hash.
    ///
    /// @throws IllegalStateException if the metaspace is closed
    public OwnerArenas newArenas(Object owner, OwnerKind kind) {
        String name = owner instanceof ClassLoader loader && loader.getName() != null
                ? loader.getName()
                : owner.getClass().getName() + "@" + Integer.toHexString(System.identityHashCode(owner));
        return newArenas(owner, name, kind);
    }

    /// Like [#newArenas(Object, OwnerKind)], with the name for reports and profiles.
    public OwnerArenas newArenas(Object owner, String name, OwnerKind kind) {
        ElasticArena classArena = classSpace.newOwnedArena(owner, name, kind.policy);
        try {
            return new OwnerArenas(classArena, nonClassSpace.newOwnedArena(owner, name, kind.policy));
        } catch (IllegalStateException closedMeanwhile) {
            classArena.close();
            throw closedMeanwhile;
        }
    }

    /// The 32-bit form of a raw address in the class space. Null, the address 0, becomes 0; nothing else does.
    ///
    /// @throws IllegalArgumentException if the address is outside the class space, or is not a multiple of 8
    public int compressAddress(long address) {
        if (address == 0) {
            return 0;
        }
        long offset = address - baseAddress;
        if (offset < 0 || offset >= rangeBytes || offset % (1 << SHIFT) != 0) {
            throw new IllegalArgumentException("0x%x is not an 8-byte aligned address in the class space, 0x%x to 0x%x"
                    .formatted(address, baseAddress, baseAddress + rangeBytes));
        }
        return (int) ((offset >>> SHIFT) + 1);
    }

    /// The inverse of [#compressAddress]. It does not check that a live block is there.
    ///
    /// @throws IllegalArgumentException if the value, read as unsigned, points past the class space
    public long decompressAddress(int compressed) {
        if (compressed == 0) {
            return 0;
        }
        long offset = (Integer.toUnsignedLong(compressed) - 1) << SHIFT;
        if (offset >= rangeBytes) {
            throw new IllegalArgumentException(
                    "0x%x points past the class space of %d bytes".formatted(compressed, rangeBytes));
        }
        return baseAddress + offset;
    }

    /// The class part, for its statistics and its report. The metaspace closes it.
    public ElasticSpace classSpace() {
        return classSpace;
    }

    /// The non-class part, for its statistics and its report. The metaspace closes it.
    public ElasticSpace nonClassSpace() {
        return nonClassSpace;
    }

    /// [ElasticSpace#purge] on both parts.
    public void purge() {
        classSpace.purge();
        nonClassSpace.purge();
    }

    /// [ElasticSpace#verify] on both parts.
    public void verify() {
        classSpace.verify();
        nonClassSpace.verify();
    }

    /// [ElasticSpace#close] on both parts: owners that still have arenas keep them.
    @Override
    public void close() {
        try {
            classSpace.close();
        } finally {
            nonClassSpace.close();
        }
    }

    /// The settings of a new metaspace. Not thread-safe. Each setter throws [IllegalArgumentException] for a value
    /// outside the range that it states.
    public static final class Builder {
        private final ElasticSpace.Builder classPart = newPart().capacity(1L << 30);
        private String name = "metaspace";

        private Builder() {}

        /// The parts are called this, followed by `/class` and `/non-class`.
        public Builder name(String name) {
            this.name = requireNonNull(name);
            return this;
        }

        /// The most memory that the two parts may commit together, in bytes; positive.
        public Builder commitLimit(long bytes) {
            classPart.commitLimit(bytes);
            return this;
        }

        /// The size of the class space in bytes, from 1 to 4 MiB short of 32 GiB. It is rounded up to a
        /// multiple of 4 MiB, and takes only address space until it is used.
        public Builder classSpaceCapacity(long bytes) {
            if (bytes > MAX_CLASS_SPACE_BYTES) {
                throw new IllegalArgumentException("a class space above " + MAX_CLASS_SPACE_BYTES
                        + " bytes has addresses that do not fit in 32 bits: " + bytes);
            }
            classPart.capacity(bytes);
            return this;
        }

        /// Creates the metaspace, which the caller should close.
        ///
        /// @throws MemoryLimitException if the system refuses to reserve the class space
        /// @throws IllegalCallerException if native access is denied
        public Metaspace build() {
            ElasticSpace classSpace = classPart.name(name + "/class").build();
            return new Metaspace(
                    classSpace,
                    newPart()
                            .name(name + "/non-class")
                            .commitLimitOf(classSpace)
                            .build());
        }

        /// Metadata is laid out in words, and no C code expects more.
        private static ElasticSpace.Builder newPart() {
            return ElasticSpace.builder().defaultAlignment(1 << SHIFT);
        }
    }
}
