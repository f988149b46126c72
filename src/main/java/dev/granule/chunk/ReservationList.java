package dev.granule.chunk;

import static dev.granule.chunk.ChunkLevel.ROOT_BYTES;

import dev.granule.commit.Refusal;
import dev.granule.os.SystemCallException;
import dev.granule.os.VirtualMemory;
import java.util.ArrayList;
import java.util.List;
import org.agrona.BitUtil;

/// The address space of a chunk manager: a list of reservations that grows on demand, or one fixed range.
///
/// `reservedBytes` is the sum of the listed reservations, and the buddy allocator has the chunks of exactly those.
/// Guarded by the chunk manager's lock.
final class ReservationList {
    private static final long MIN_GROWTH_BYTES = 64L << 20;

    /// Growing by an eighth keeps the number of kernel mappings logarithmic in the size.
    private static final int GROWTH_DIVISOR = 8;

    private final VirtualMemory memory;
    private final long granuleBytes;
    private final BuddyAllocator buddies;
    private final List<Reservation> reservations = new ArrayList<>();
    private boolean fixed;
    private long reservedBytes;
    private long peakReservedBytes;

    ReservationList(VirtualMemory memory, long granuleBytes, BuddyAllocator buddies) {
        this.memory = memory;
        this.granuleBytes = granuleBytes;
        this.buddies = buddies;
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
        // Where only whole reservations can go back, a span gets one to itself.
        if (growthBytes <= neededBytes || (neededBytes > ROOT_BYTES && !memory.returnsSinglePages())) {
            return reserve(neededBytes, alignmentBytes);
        }
        try {
            return reserve(growthBytes, alignmentBytes);
        } catch (Refusal addressSpaceIsShort) {
            return reserve(neededBytes, alignmentBytes);
        }
    }

    /// Makes the roots that a range touches accessible, with at most one system call.
    void open(Reservation reservation, long from, long to) {
        int first = reservation.openRoots.nextClearBit(reservation.rootOf(from));
        int limit = reservation.rootOf(to - 1) + 1;
        if (first < limit) {
            try {
                memory.open(reservation.addressOf(first), (limit - first) * ROOT_BYTES);
            } catch (SystemCallException failure) {
                throw new Refusal(failure);
            }
            reservation.openRoots.set(first, limit);
        }
    }

    void add(Reservation reservation) {
        buddies.add(reservation);
        reservations.add(reservation);
        reservedBytes += reservation.sizeBytes;
        peakReservedBytes = Math.max(peakReservedBytes, reservedBytes);
    }

    /// Forgets an empty reservation, which the caller then releases.
    void remove(Reservation reservation) {
        buddies.remove(reservation);
        reservations.remove(reservation);
        reservedBytes -= reservation.sizeBytes;
    }

    private Reservation reserve(long sizeBytes, long alignmentBytes) {
        long address;
        try {
            address = memory.reserve(sizeBytes, Math.max(alignmentBytes, ROOT_BYTES));
        } catch (SystemCallException failure) {
            throw new Refusal(failure);
        }
        Reservation reservation = null;
        try {
            reservation = new Reservation(address, sizeBytes, granuleBytes);
            add(reservation);
            return reservation;
        } catch (OutOfMemoryError noRoomForTheHeaders) {
            if (reservation == null || reservation.freeRoots.isEmpty()) {
                memory.release(address, sizeBytes);
            }
            throw noRoomForTheHeaders;
        }
    }
}
