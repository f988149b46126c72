package dev.granule.codecache;

import dev.granule.codeheap.snapshot.BlockLabel;
import dev.granule.sampling.hook.LiveSamples;
import java.util.Arrays;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/// One compilation in the baseline or optimized region. Guarded by the cache's lock.
///
/// ```text
/// | traps | prologue | body | traps | literals | traps |
/// ^ address   ^ entry       each of body, literals and end on a multiple of 16
/// ```
final class InstalledCode {
    final CodeMethod method;
    final Tier tier;
    final int sizeBytes;

    /// Where each direct call returns to, from `address`, ascending. Its displacement is the four bytes before.
    final int[] returnOffsets;

    final CodeMethod[] callees;
    final int[] pointerSlots;
    final boolean typeProfile;
    private final int entryOffset;
    private final int bodyOffset;

    long address;
    long compilationId;

    /// What `address` was before the last cycle.
    long oldAddress;

    /// The counter's value at the last cycle, or when it was last set.
    int lastCounter;

    boolean hasRun;

    /// The cycles since the last call, or since it was installed.
    int idleCycles;

    // The verdict of the current cycle.
    boolean onStack;

    @Nullable
    Protection protection;

    /// A table of its own if it was sampled: a shared one goes by address, which may change while the sampler runs.
    @Nullable
    LiveSamples sample;

    InstalledCode(CodeMethod method, Tier tier, MachineCode body, Prologue prologue) {
        this.method = method;
        this.tier = tier;
        callees = body.callees;
        pointerSlots = body.pointerSlots;
        typeProfile = body.typeProfile;
        bodyOffset = align(prologue.instructions.length);
        entryOffset = bodyOffset - prologue.instructions.length + prologue.entryOffset;
        sizeBytes = bodyOffset + align(body.code.length) + align(body.literals.length);
        returnOffsets = new int[callees.length];
        Arrays.setAll(returnOffsets, site -> bodyOffset + body.callOffsets[site] + MachineCode.CALL_BYTES);
    }

    /// Writes the code at `address`, with every direct call going to the trampoline.
    void write(CodeMemory memory, MachineCode body, Prologue prologue, long trampoline) {
        memory.wipe(address, sizeBytes);
        memory.write(address + bodyOffset - prologue.instructions.length, prologue.instructions);
        memory.write(address + bodyOffset, body.code);
        memory.write(address + bodyOffset + align(body.code.length), body.literals);
        for (int returnOffset : returnOffsets) {
            memory.patchBranch(address + returnOffset, trampoline);
        }
    }

    long entry() {
        return address + entryOffset;
    }

    boolean contains(long innerAddress) {
        return innerAddress >= address && innerAddress - address < sizeBytes;
    }

    /// The index of the direct call that returns to `returnAddress`, or a negative number.
    int siteOf(long returnAddress) {
        return Arrays.binarySearch(returnOffsets, (int) (returnAddress - address));
    }

    /// False once the method is promoted or evicted.
    boolean isCurrent() {
        return equals(method.code);
    }

    boolean survives() {
        return onStack || protection != null;
    }

    /// How the analytics show it.
    BlockLabel label() {
        if (tier == Tier.OPTIMIZED) {
            return new BlockLabel(BlockLabel.Kind.TIER2_METHOD, method.name(), "optimized", compilationId, BlockLabel.State.ACTIVE);
        }
        BlockLabel.State state = isCurrent() ? BlockLabel.State.ACTIVE : BlockLabel.State.INACTIVE;
        return new BlockLabel(BlockLabel.Kind.TIER1_METHOD, method.name(), "baseline", compilationId, state);
    }

    void endSample() {
        if (sample != null) {
            sample.freedAll();
        }
    }

    @Override
    public String toString() {
        return method + " at 0x" + Long.toHexString(address) + ", " + sizeBytes + " bytes";
    }

    private static int align(int bytes) {
        return BitUtil.align(bytes, MachineCode.ALIGNMENT_BYTES);
    }
}
