package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import java.util.ArrayList;
import java.util.List;
import org.agrona.BitUtil;

/// The address space of a chunk manager: a list of reservations that grows on demand, or one fixed range.
///
/// `reservedBytes` is the sum of the listed reservations. Guarded by the chunk manager's lock.
final class ReservationList {
    private static final long MIN_GROWTH_BYTES = 64L << 20;

    /// Growing by an eighth keeps the number of kernel mappings logarithmic in the size.
    private static final int GROWTH_DIVISOR = 8;

    private final VirtualMemory memory;
    private final long granuleBytes;
    private final List<Reservation> reservations = new ArrayList<>();
    private boolean fixed;
    private long reservedBytes;
    private long peakReservedBytes;

    ReservationList(VirtualMemory memory, long granuleBytes) {
        this.memory = memory;
        this.granuleBytes = granuleBytes;
    }

    List<Reservation> all() {
        return reservations;
    }

    boolean isFixed() {
        return fixed;
    }

    long reservedBytes() {
        return reservedBytes;
    }

    long peakReservedBytes() {
        return peakReservedBytes;
    }

    /// Makes the one reservation that this list will ever have.
    Reservation reserveFixed(long sizeBytes) {
        fixed = true;
        return reserve(sizeBytes, ROOT_BYTES);
    }

    /// Adds a reservation of at least `neededBytes`.
    Reservation grow(long neededBytes, long alignmentBytes) {
        if (fixed) {
            throw new Refusal("the fixed range of " + reservedBytes + " bytes has no room");
        }
        long growthBytes = Math.max(MIN_GROWTH_BYTES, BitUtil.align(reservedBytes / GROWTH_DIVISOR, ROOT_BYTES));
        if (growthBytes <= neededBytes) {
            return reserve(neededBytes, alignmentBytes);
        }
        try {
            return reserve(growthBytes, alignmentBytes);
        } catch (Refusal addressSpaceIsShort) {
            return reserve(neededBytes, alignmentBytes);
        }
    }

    /// Makes a row of adjacent areas accessible, with at most one system call.
    void open(List<RootChunkArea> row) {
        if (row.stream().allMatch(area -> area.opened)) {
            return;
        }
        try {
            memory.open(row.getFirst().address, row.size() * ROOT_BYTES);
        } catch (SystemCallException failure) {
            throw new Refusal(failure);
        }
        row.forEach(area -> area.opened = true);
    }

    void add(Reservation reservation) {
        reservations.add(reservation);
        reservedBytes += reservation.sizeBytes;
        peakReservedBytes = Math.max(peakReservedBytes, reservedBytes);
    }

    void remove(Reservation reservation) {
        reservations.remove(reservation);
        reservedBytes -= reservation.sizeBytes;
    }

    private Reservation reserve(long sizeBytes, long alignmentBytes) {
        try {
            long address = memory.reserve(sizeBytes, Math.max(alignmentBytes, ROOT_BYTES));
            Reservation reservation = new Reservation(address, sizeBytes, granuleBytes);
            add(reservation);
            return reservation;
        } catch (SystemCallException failure) {
            throw new Refusal(failure);
        }
    }
}
