package dev.granule.arena;

import static dev.granule.arena.ArenaCore.SAMPLED;
import static dev.granule.arena.Words.NO_ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.granule.MemoryLimitException;
import dev.granule.os.RawMemory;
import dev.granule.sampling.hook.SelfSampling;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.ref.Reference;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/// An [Arena] that allocates by moving a pointer, and whose memory goes back to the operating system after it closes.
///
/// It keeps the whole contract of the JDK's arenas: segments are zeroed and aligned, they die with the arena, and a
/// confined arena throws [WrongThreadException] on other threads. A shared or automatic arena may be used by many
/// threads at once. Every method but [#scope] throws [IllegalStateException] once the arena is closed.
///
/// Where the JDK would throw `OutOfMemoryError`, this throws [MemoryLimitException], and the arena stays usable.
///
/// A block that is freed early is reused only by the same arena. Its segment stays accessible until the arena closes,
/// so writing to it may damage another block of this arena, but nothing else.
@SelfSampling
public final class ElasticArena implements Arena {
    /// What [#reallocate(MemorySegment, long)] keeps of a block's alignment.
    private static final long KEPT_ALIGNMENT_BYTES = 64;

    private final Arena lifetime;

    /// All of the address space, with this arena's scope. Each segment is a slice of it.
    private final MemorySegment view;

    private final BumpWindow window;
    private final ArenaCore core;
    private final CoreAccess access;

    /// The thread that may use the core without asking `access`. Null if the arena is shared or closed, so that one
    /// comparison makes all three checks.
    private @Nullable Thread fastThread;

    /// A short cut for `fastThread` to the core's freed blocks, once it has any.
    private @Nullable FreeBlocks freed;

    ElasticArena(Arena lifetime, ArenaCore core, CoreAccess access, @Nullable Thread fastThread) {
        this.lifetime = lifetime;
        this.view = RawMemory.view(lifetime);
        this.window = core.window;
        this.core = core;
        this.access = access;
        this.fastThread = fastThread;
    }

    /// Like [Arena#ofConfined], on [ElasticSpace#global]. The caller must close it.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static ElasticArena ofConfined() {
        return ElasticSpace.global().newConfinedArena();
    }

    /// Like [Arena#ofShared], on [ElasticSpace#global]. Some thread must close it.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static ElasticArena ofShared() {
        return ElasticSpace.global().newSharedArena();
    }

    /// Like [Arena#ofAuto], on [ElasticSpace#global]. It is freed once it and all its segments are unreachable.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static ElasticArena ofAuto() {
        return ElasticSpace.global().newAutoArena();
    }

    /// Allocates a zeroed segment, aligned to at least 8 bytes, which lives until it is freed or the arena closes.
    ///
    /// @throws IllegalArgumentException if the size is negative or the alignment is not a power of two
    /// @throws MemoryLimitException at the space's limit, if the system refuses, or above 1 TiB
    @Override
    public MemorySegment allocate(long byteSize, long byteAlignment) {
        long address = takeFast(byteSize, byteAlignment, true);
        if (address == NO_ADDRESS) {
            address = announce(openAccess().allocate(byteSize, byteAlignment, true), byteSize);
        }
        return view.asSlice(address, byteSize);
    }

    /// As the JDK's, and without zeroing the memory first. The overloads for arrays come here too.
    @Override
    public MemorySegment allocateFrom(
            ValueLayout elementLayout,
            MemorySegment source,
            ValueLayout sourceElementLayout,
            long sourceOffset,
            long elementCount) {
        requireNonNull(source);
        requireNonNull(sourceElementLayout);
        long sizeBytes =
                MemoryLayout.sequenceLayout(elementCount, elementLayout).byteSize();
        long tagged = takeUnzeroed(sizeBytes, elementLayout.byteAlignment());
        MemorySegment block = view.asSlice(tagged & ~SAMPLED, sizeBytes);
        MemorySegment.copy(source, sourceElementLayout, sourceOffset, block, elementLayout, 0, elementCount);
        var _ = announce(tagged, sizeBytes);
        return block;
    }

    /// As the JDK's, and without zeroing the memory first.
    @Override
    public MemorySegment allocateFrom(String text, Charset charset) {
        int terminatorBytes = Terminators.bytesOf(charset);
        byte[] bytes = text.getBytes(charset);
        long sizeBytes = (long) bytes.length + terminatorBytes;
        long tagged = takeUnzeroed(sizeBytes, 1);
        MemorySegment block = view.asSlice(tagged & ~SAMPLED, sizeBytes);
        MemorySegment.copy(bytes, 0, block, JAVA_BYTE, 0, bytes.length);
        block.asSlice(bytes.length).fill((byte) 0);
        var _ = announce(tagged, sizeBytes);
        return block;
    }

    /// Frees a block early, for reuse by this arena. A block above 4 MiB goes back to the system at once.
    ///
    /// Pass the segment as it was allocated. Blocks have no headers, so a slice that starts on a word frees just
    /// the words that it touches, and a second free goes unnoticed if the memory has been handed out again in
    /// between.
    ///
    /// @throws IllegalArgumentException if the segment is not from this arena, or is already freed
    public void deallocate(MemorySegment segment) {
        deallocateAddress(addressOf(segment), segment.byteSize());
    }

    /// Like [#reallocate(MemorySegment, long, long)], keeping the alignment of the old address up to 64 bytes.
    public MemorySegment reallocate(MemorySegment segment, long newByteSize) {
        return reallocate(segment, newByteSize, Long.lowestOneBit(segment.address() | KEPT_ALIGNMENT_BYTES));
    }

    /// Resizes a block. The result has the old content, then zeros; the old segment counts as freed.
    ///
    /// A block shrinks in place. It grows in place if it is the arena's latest or is above 4 MiB, and there is
    /// room.
    ///
    /// @throws IllegalArgumentException as [#allocate(long, long)] and [#deallocate] do
    /// @throws MemoryLimitException if there is no memory; the old segment is then still valid
    public MemorySegment reallocate(MemorySegment segment, long newByteSize, long byteAlignment) {
        long tagged = openAccess().reallocate(addressOf(segment), segment.byteSize(), newByteSize, byteAlignment, true);
        return view.asSlice(announce(tagged, newByteSize), newByteSize);
    }

    /// Like [#allocate(long, long)], but returns a raw address and makes no Java garbage.
    ///
    /// The memory is **not zeroed**: it may hold data from closed arenas of the same space. Nothing stops its use
    /// after the arena has closed, and that can crash the JVM.
    public long allocateAddress(long byteSize, long byteAlignment) {
        long address = takeFast(byteSize, byteAlignment, false);
        return address != NO_ADDRESS
                ? address
                : announce(openAccess().allocate(byteSize, byteAlignment, false), byteSize);
    }

    /// Like [#deallocate], with the same checks, for a raw address and the size that it was allocated with.
    public void deallocateAddress(long address, long byteSize) {
        if (isFastThread() && freed != null && freed.tryAddSmall(address, byteSize)) {
            core.endSample(address);
        } else {
            deallocateSlow(address, byteSize);
        }
    }

    /// Like [#reallocate(MemorySegment, long, long)] for a raw address. The added bytes are **not zeroed**.
    public long reallocateAddress(long address, long oldByteSize, long newByteSize, long byteAlignment) {
        if (isFastThread()
                && freed != null
                && newByteSize > Words.roundUp(oldByteSize)
                && freed.isPlainSmall(address, oldByteSize)) {
            // It has to move, and it cannot fail after the allocation.
            long moved = takeFast(newByteSize, byteAlignment, false);
            if (moved != NO_ADDRESS) {
                Words.copy(address, moved, oldByteSize);
                deallocateAddress(address, oldByteSize);
                return moved;
            }
        }
        return announce(openAccess().reallocate(address, oldByteSize, newByteSize, byteAlignment, false), newByteSize);
    }

    @Override
    public MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    /// Ends the scope, runs its cleanup actions, and then frees all blocks at once.
    ///
    /// @throws IllegalStateException if already closed; or, leaving the arena open, while a downcall holds a
    ///     segment
    /// @throws WrongThreadException if the arena is confined to another thread
    /// @throws UnsupportedOperationException if the arena is automatic
    @Override
    public void close() {
        if (!isFastThread()) {
            // A shared arena's blocks are freed by its scope's last cleanup action. Every other case throws.
            lifetime.close();
            return;
        }
        fastThread = null;
        try {
            lifetime.close();
        } finally {
            // A cleanup action that throws does not keep the scope from closing.
            if (scope().isAlive()) {
                fastThread = Thread.currentThread();
            } else {
                access.release();
            }
        }
    }

    @Override
    public String toString() {
        return "ElasticArena[" + access.describe() + "]";
    }

    @SuppressWarnings("ReferenceEquality") // A subclass of Thread could redefine equals.
    private boolean isFastThread() {
        return fastThread == Thread.currentThread();
    }

    /// Covers the moment in which the scope has closed but its cleanup actions are still running.
    private CoreAccess openAccess() {
        if (!scope().isAlive() && view.isAccessibleBy(Thread.currentThread())) {
            throw CoreAccess.alreadyClosed();
        }
        return access;
    }

    private long takeFast(long sizeBytes, long alignmentBytes, boolean zeroed) {
        if (!isFastThread() || sizeBytes <= 0 || !CoreAccess.isAlignment(alignmentBytes)) {
            return NO_ADDRESS;
        }
        long address = window.bump(sizeBytes, alignmentBytes, zeroed);
        if (address == NO_ADDRESS && alignmentBytes <= Words.BYTES && freed != null) {
            return freed.takeExact(sizeBytes, zeroed);
        }
        return address;
    }

    private void deallocateSlow(long address, long sizeBytes) {
        try {
            openAccess().deallocate(address, sizeBytes);
            if (isFastThread()) {
                freed = core.small.freed();
            }
        } finally {
            // Or an automatic arena could be freed in the middle of the call.
            Reference.reachabilityFence(this);
        }
    }

    private long takeUnzeroed(long sizeBytes, long alignmentBytes) {
        long address = takeFast(sizeBytes, alignmentBytes, false);
        return address != NO_ADDRESS ? address : openAccess().allocate(sizeBytes, alignmentBytes, false);
    }

    /// Tells the sampler of a block that is ready, if it is tagged, and returns its plain address.
    private long announce(long tagged, long sizeBytes) {
        if ((tagged & SAMPLED) != 0) {
            access.report(view.asSlice(tagged & ~SAMPLED, sizeBytes));
        }
        return tagged & ~SAMPLED;
    }

    private long addressOf(MemorySegment segment) {
        if (!segment.scope().equals(scope())) {
            throw new IllegalArgumentException(segment + " was not allocated by this arena");
        }
        return segment.address();
    }
}
