package dev.granule.arena;

import static dev.granule.arena.free.Words.NO_ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.granule.MemoryLimitException;
import dev.granule.arena.bump.ArenaSupply;
import dev.granule.arena.bump.BumpAllocator;
import dev.granule.arena.bump.ConfinedAllocator;
import dev.granule.arena.bump.SharedAllocator;
import dev.granule.arena.free.Words;
import dev.granule.arena.space.ArenaEntry;
import dev.granule.arena.space.ReadyEntry;
import dev.granule.arena.space.Space;
import dev.granule.sampling.hook.SelfSampling;
import java.lang.foreign.Arena;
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

    /// The JDK's arena for the scope. Each segment gets that scope, so the JDK checks its bounds, thread and
    /// lifetime.
    private final Arena lifetime;

    private final Space space;
    private final BumpAllocator allocator;
    private final ArenaEntry entry;

    /// Set if the entry is a [ReadyEntry].
    private final @Nullable Object token;

    /// The thread that may use the allocator without further checks. Null if the arena is shared or closed, so that
    /// one comparison makes all three checks.
    private @Nullable Thread fastThread;

    private ElasticArena(Space space, Arena lifetime, ArenaEntry entry, @Nullable Object token) {
        this.lifetime = lifetime;
        this.space = space;
        this.allocator = entry.allocator();
        this.entry = entry;
        this.token = token;
        this.fastThread = token != null ? Thread.currentThread() : null;
    }

    /// An arena with a new allocator, which the space watches for being dropped.
    private ElasticArena(Space space, ArenaSupply supply, @Nullable String name, boolean confined) {
        this.lifetime = confined ? Arena.ofConfined() : Arena.ofShared();
        this.space = space;
        this.entry = confined ? space.openConfined(this, supply, name) : space.openShared(this, supply, name);
        this.allocator = entry.allocator();
        this.token = null;
        this.fastThread = confined ? Thread.currentThread() : null;
    }

    static ElasticArena confined(Space space, ArenaSupply supply, @Nullable String name) {
        ReadyEntry ready = supply.recyclesAllocators() ? space.findReady() : null;
        Object token = ready == null ? null : ready.tryOpen(name);
        return ready != null && token != null
                ? new ElasticArena(space, Arena.ofConfined(), ready, token)
                : new ElasticArena(space, supply, name, true);
    }

    static ElasticArena shared(Space space, ArenaSupply supply, @Nullable String name) {
        return new ElasticArena(space, supply, name, false);
    }

    static ElasticArena automatic(Space space, ArenaSupply supply) {
        Arena lifetime = Arena.ofAuto();
        return new ElasticArena(space, lifetime, space.openAuto(lifetime, supply), null);
    }

    static ElasticArena owned(Space space, ArenaSupply supply, Object owner, String name) {
        Arena lifetime = Arena.ofShared();
        return new ElasticArena(space, lifetime, space.openOwned(owner, lifetime, supply, name), null);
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

    /// Allocates a zeroed segment, which lives until it is freed or the arena closes.
    ///
    /// It is aligned to at least 8 bytes. If less than that is asked for, a block of 16 bytes or more is aligned to
    /// 16, as `malloc` would; see [ElasticSpace.Builder#defaultAlignment].
    ///
    /// @throws IllegalArgumentException if the size is negative or the alignment is not a power of two
    /// @throws MemoryLimitException at the space's limit, if the system refuses, or above 1 TiB
    @Override
    public MemorySegment allocate(long byteSize, long byteAlignment) {
        long address = takeFast(byteSize, byteAlignment, true);
        return address != NO_ADDRESS
                ? segmentAt(address, byteSize)
                : sampled(segmentAt(takeSlow(byteSize, byteAlignment, true), byteSize));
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
        // If this overflows, the copy fails, as it does in the JDK.
        long sizeBytes = elementLayout.byteSize() * elementCount;
        long fast = takeFast(sizeBytes, elementLayout.byteAlignment(), false);
        MemorySegment block = segmentAt(
                fast != NO_ADDRESS ? fast : takeSlow(sizeBytes, elementLayout.byteAlignment(), false), sizeBytes);
        MemorySegment.copy(source, sourceElementLayout, sourceOffset, block, elementLayout, 0, elementCount);
        return fast != NO_ADDRESS ? block : sampled(block);
    }

    /// As the JDK's, and without zeroing the memory first.
    @Override
    public MemorySegment allocateFrom(String text, Charset charset) {
        requireNonNull(text);
        int terminatorBytes = Terminators.bytesOf(charset);
        byte[] bytes = text.getBytes(charset);
        long sizeBytes = (long) bytes.length + terminatorBytes;
        long fast = takeFast(sizeBytes, 1, false);
        MemorySegment block = segmentAt(fast != NO_ADDRESS ? fast : takeSlow(sizeBytes, 1, false), sizeBytes);
        MemorySegment.copy(bytes, 0, block, JAVA_BYTE, 0, bytes.length);
        block.asSlice(bytes.length).fill((byte) 0);
        return fast != NO_ADDRESS ? block : sampled(block);
    }

    /// Frees a block early, for reuse by this arena. Whole pages that stay free go back to the system after the
    /// space's purge delay; those of a block above 4 MiB go at once, until the arena has reused such a block.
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
        long alignment = Long.lowestOneBit(segment.address() | KEPT_ALIGNMENT_BYTES);
        // A block too small for the default alignment gets it once it is large enough.
        boolean wasTiny = alignment == Words.BYTES && segment.byteSize() < 2 * Words.BYTES;
        return reallocate(segment, newByteSize, wasTiny ? 1 : alignment);
    }

    /// Resizes a block. The result has the old content, then zeros; the old segment counts as freed.
    ///
    /// A block shrinks in place. It grows in place if it is the arena's latest or is above 4 MiB, and there is
    /// room.
    ///
    /// @throws IllegalArgumentException as [#allocate(long, long)] and [#deallocate] do
    /// @throws MemoryLimitException if there is no memory; the old segment is then still valid
    public MemorySegment reallocate(MemorySegment segment, long newByteSize, long byteAlignment) {
        long address = resize(addressOf(segment), segment.byteSize(), newByteSize, byteAlignment, true);
        return sampled(segmentAt(address, newByteSize));
    }

    /// Like [#allocate(long, long)], but returns a raw address and makes no Java garbage.
    ///
    /// The memory is **not zeroed**: it may hold data from closed arenas of the same space. Nothing stops its use
    /// after the arena has closed, and that can crash the JVM.
    public long allocateAddress(long byteSize, long byteAlignment) {
        long address = takeFast(byteSize, byteAlignment, false);
        return address != NO_ADDRESS ? address : sampled(takeSlow(byteSize, byteAlignment, false), byteSize);
    }

    /// Like [#deallocate], with the same checks, for a raw address and the size that it was allocated with.
    public void deallocateAddress(long address, long byteSize) {
        if (isFastThread() && allocator instanceof ConfinedAllocator confined) {
            confined.deallocate(address, byteSize);
            return;
        }
        try {
            checkAccess();
            allocator.deallocate(address, byteSize);
        } finally {
            // Or an automatic arena could be freed in the middle of the call.
            Reference.reachabilityFence(this);
        }
    }

    /// Like [#reallocate(MemorySegment, long, long)] for a raw address. The added bytes are **not zeroed**.
    public long reallocateAddress(long address, long oldByteSize, long newByteSize, long byteAlignment) {
        if (isFastThread() && isAlignment(byteAlignment) && allocator instanceof ConfinedAllocator confined) {
            long alignment = confined.alignmentFor(newByteSize, byteAlignment);
            long moved = confined.moveSmall(address, oldByteSize, newByteSize, alignment);
            if (moved != NO_ADDRESS) {
                return moved;
            }
        }
        return sampled(resize(address, oldByteSize, newByteSize, byteAlignment, false), newByteSize);
    }

    /// Cleanup actions that are added to it run when the arena ends, the latest first, while the blocks are still
    /// there.
    @Override
    public MemorySegment.Scope scope() {
        if (lifetime.scope().isAlive()) {
            entry.beforeScopeEscapes(lifetime);
        }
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
            closeSlow();
            return;
        }
        fastThread = null;
        try {
            lifetime.close();
        } finally {
            // A cleanup action that throws does not keep the scope from closing.
            if (lifetime.scope().isAlive()) {
                fastThread = Thread.currentThread();
            } else if (token != null) {
                space.endReady((ReadyEntry) entry, token);
            } else {
                space.endConfined(entry);
                Reference.reachabilityFence(this);
            }
        }
    }

    @Override
    public String toString() {
        // Once this arena is closed, the entry may be another's.
        return "ElasticArena[" + allocator.describe(lifetime.scope().isAlive() ? entry.name() : null) + "]";
    }

    @SuppressWarnings("ReferenceEquality") // A subclass of Thread could redefine equals.
    private boolean isFastThread() {
        return fastThread == Thread.currentThread();
    }

    private long takeFast(long sizeBytes, long alignmentBytes, boolean zeroed) {
        if (sizeBytes <= 0 || !isAlignment(alignmentBytes)) {
            return NO_ADDRESS;
        }
        long alignment = allocator.alignmentFor(sizeBytes, alignmentBytes);
        if (!isFastThread()) {
            return allocator instanceof SharedAllocator shared
                            && lifetime.scope().isAlive()
                    ? shared.bumpAtomically(sizeBytes, alignment)
                    : NO_ADDRESS;
        }
        long address = allocator.bump(sizeBytes, alignment, zeroed);
        return address != NO_ADDRESS
                ? address
                : ((ConfinedAllocator) allocator).takeFreed(sizeBytes, alignment, zeroed);
    }

    private long takeSlow(long sizeBytes, long alignmentBytes, boolean zeroed) {
        checkRequest(sizeBytes, alignmentBytes);
        try {
            entry.beforeGrowth(sizeBytes);
            return allocator.allocate(sizeBytes, allocator.alignmentFor(sizeBytes, alignmentBytes), zeroed);
        } finally {
            entry.afterGrowth();
            Reference.reachabilityFence(this);
        }
    }

    private long resize(long address, long oldBytes, long newBytes, long alignmentBytes, boolean zeroed) {
        checkRequest(newBytes, alignmentBytes);
        try {
            entry.beforeGrowth(newBytes);
            long alignment = allocator.alignmentFor(newBytes, alignmentBytes);
            return allocator.reallocate(address, oldBytes, newBytes, alignment, zeroed);
        } finally {
            entry.afterGrowth();
            Reference.reachabilityFence(this);
        }
    }

    private void closeSlow() {
        if (allocator instanceof SharedAllocator) {
            try {
                space.closeShared(entry, lifetime);
            } finally {
                // Or a collection during a slow cleanup action would report it as dropped.
                Reference.reachabilityFence(this);
            }
        } else {
            // It is closed already, or is another thread's, and the JDK says which.
            lifetime.close();
        }
    }

    private MemorySegment segmentAt(long address, long sizeBytes) {
        return MemorySegment.ofAddress(address).reinterpret(sizeBytes, lifetime, null);
    }

    /// Tells the sampler of a block from the slow path, once its content is ready.
    private MemorySegment sampled(MemorySegment block) {
        if (allocator.isSampling()) {
            allocator.sample(block, entry.name());
        }
        return block;
    }

    private long sampled(long address, long sizeBytes) {
        return allocator.isSampling() ? sampled(segmentAt(address, sizeBytes)).address() : address;
    }

    private long addressOf(MemorySegment segment) {
        if (!segment.scope().equals(lifetime.scope())) {
            throw new IllegalArgumentException(segment + " was not allocated by this arena");
        }
        return segment.address();
    }

    /// In the JDK's order: the arguments first, then the thread, then the lifetime.
    private void checkRequest(long sizeBytes, long alignmentBytes) {
        if (sizeBytes < 0) {
            throw new IllegalArgumentException("size must not be negative: " + sizeBytes);
        }
        if (!isAlignment(alignmentBytes)) {
            throw new IllegalArgumentException("alignment must be a power of two: " + alignmentBytes);
        }
        checkAccess();
    }

    /// Making a segment has the JDK check the thread and the lifetime, and throw its own exceptions.
    private void checkAccess() {
        if (!isFastThread()) {
            var _ = segmentAt(NO_ADDRESS, 0);
        }
    }

    private static boolean isAlignment(long alignmentBytes) {
        return alignmentBytes > 0 && (alignmentBytes & (alignmentBytes - 1)) == 0;
    }
}
