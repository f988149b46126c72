package dev.granule.codecache.safepoint;

import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.x86.Context;
import dev.granule.codecache.x86.StackFrames;
import dev.granule.os.RawMemory;
import java.util.ArrayList;
import java.util.List;

/// Everything on the stopped threads' stacks that points into code. Finding it changes nothing.
public final class StackRoots {
    /// A word on a stack that holds an address in `code`.
    public record Pointer(long slotAddress, InstalledCode code, boolean isReturnAddress) {}

    public final List<Pointer> pointers = new ArrayList<>();

    /// The code of each frame, and the code that a thread is about to enter.
    public final List<InstalledCode> running = new ArrayList<>();

    public long frameCount;
    private final Regions regions;

    /// @throws IllegalStateException if a stack does not follow the frame convention
    public StackRoots(Regions regions, Safepoint safepoint) {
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
        for (long frame = upcallFrame, caller; (caller = StackFrames.caller(frame)) != entryFrame; frame = caller) {
            InstalledCode code = regions.findCaller(StackFrames.returnAddress(frame));
            if (caller <= frame || caller > entryFrame) {
                throw new IllegalStateException(code + " breaks the frame convention: it changed the frame pointer");
            }
            frameCount++;
            running.add(code);
            pointers.add(new Pointer(StackFrames.returnSlot(frame), code, true));
            for (int offset : code.pointerSlots) {
                InstalledCode target = regions.find(RawMemory.getLong(caller + offset));
                if (target != null) {
                    pointers.add(new Pointer(caller + offset, target, false));
                }
            }
        }
    }
}
