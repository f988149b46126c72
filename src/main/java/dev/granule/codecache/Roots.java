package dev.granule.codecache;

import dev.granule.os.RawMemory;
import java.util.ArrayList;
import java.util.List;

/// Everything on the stopped threads' stacks that points into code. Finding them changes nothing.
final class Roots {
    /// A word on a stack that holds an address in baseline code.
    record Pointer(long slotAddress, InstalledCode code, boolean isReturnAddress) {}

    final List<Pointer> pointers = new ArrayList<>();

    /// The code of each frame, in either region, and code that a thread is about to enter.
    final List<InstalledCode> running = new ArrayList<>();

    long frameCount;
    private final Regions regions;

    /// @throws IllegalStateException if a stack does not follow the frame convention
    Roots(Regions regions, Safepoint safepoint) {
        this.regions = regions;
        for (Activation activation : safepoint.activations()) {
            if (activation.upcallFrame != 0) {
                walk(activation.upcallFrame, activation.get(Context.ENTRY_FRAME));
                InstalledCode pending = activation.pending;
                if (pending != null) {
                    running.add(pending);
                }
            }
        }
    }

    /// Each step reads a frame's two link words, and from them learns about its caller.
    private void walk(long upcallFrame, long entryFrame) {
        for (long frame = upcallFrame, caller; (caller = RawMemory.getLong(frame)) != entryFrame; frame = caller) {
            long returnSlot = frame + Long.BYTES;
            long returnAddress = RawMemory.getLong(returnSlot);
            InstalledCode code = regions.findCaller(returnAddress);
            if (caller <= frame || caller > entryFrame) {
                throw new IllegalStateException(code + " breaks the frame convention: it has changed rbp");
            }
            frameCount++;
            running.add(code);
            if (code.tier == Tier.BASELINE) {
                pointers.add(new Pointer(returnSlot, code, true));
            }
            for (int offset : code.pointerSlots) {
                InstalledCode target = regions.baseline.find(RawMemory.getLong(caller + offset));
                if (target != null) {
                    pointers.add(new Pointer(caller + offset, target, false));
                }
            }
        }
    }
}
