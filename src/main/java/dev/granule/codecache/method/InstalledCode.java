package dev.granule.codecache.method;

import static dev.granule.codecache.method.MethodBody.align;

import dev.granule.codecache.x86.CallEncoding;
import dev.granule.codecache.x86.Prologue;
import dev.granule.sampling.hook.LiveSamples;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/// One compilation in the baseline or optimized region. Guarded by the cache's lock.
///
/// ```text
/// | traps | prologue | body | traps | literals | traps |
/// ^ address   ^ entry       each of body, literals and end on a multiple of 16
/// ```
public final class InstalledCode {
    /// Shared, which saves a stack walk a cache miss for each frame.
    private static final int[] NO_SLOTS = {};

    public final int methodId;
    public final String name;
    public final boolean optimized;
    public final int sizeBytes;
    public final int prologueOffset;
    public final int entryOffset;
    public final int bodyOffset;

    /// From `prologueOffset`.
    public final int pollValueOffset;

    /// Where each direct call ends, and so returns to, from `address`, ascending.
    public final int[] callEnds;

    public final int[] calleeIds;
    public final int[] pointerSlots;
    public final boolean typeProfile;

    public long address;

    /// Its place in the baseline region's tables, if it is in that region.
    public int row;

    public long compilationId;

    /// Its method's generation when the compiler was called. The code is valid while that lasts.
    public long generation;

    /// A table of its own if it was sampled: a shared one goes by address, which may change while the sampler runs.
    public @Nullable LiveSamples sample;

    public InstalledCode(int methodId, String name, boolean optimized, MethodBody body, Prologue prologue) {
        this.methodId = methodId;
        this.name = name;
        this.optimized = optimized;
        calleeIds = body.calleeIds();
        pointerSlots = body.pointerSlots().length == 0 ? NO_SLOTS : body.pointerSlots();
        typeProfile = body.typeProfile();
        bodyOffset = align(prologue.instructions.length);
        prologueOffset = bodyOffset - prologue.instructions.length;
        entryOffset = prologueOffset + prologue.entryOffset;
        pollValueOffset = prologue.pollValueOffset;
        sizeBytes = bodyOffset + align(body.code().length) + align(body.literals().length);
        callEnds = new int[calleeIds.length];
        Arrays.setAll(callEnds, site -> bodyOffset + body.callOffsets()[site] + CallEncoding.CALL_BYTES);
    }

    public long entry() {
        return address + entryOffset;
    }

    public boolean contains(long innerAddress) {
        return innerAddress >= address && innerAddress - address < sizeBytes;
    }

    /// The id of the method that the direct call which returns to `returnAddress` calls, or -1 if there is none.
    public int calleeAt(long returnAddress) {
        int site = Arrays.binarySearch(callEnds, (int) (returnAddress - address));
        return site < 0 ? -1 : calleeIds[site];
    }

    public void endSample() {
        if (sample != null) {
            sample.freedAll();
        }
    }

    @Override
    public String toString() {
        return name + " at 0x" + Long.toHexString(address) + ", " + sizeBytes + " bytes";
    }
}
