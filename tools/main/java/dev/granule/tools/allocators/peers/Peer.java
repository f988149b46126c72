package dev.granule.tools.allocators.peers;

import dev.granule.tools.allocators.Allocator;
import dev.granule.tools.allocators.malloc.JemallocArenas;
import dev.granule.tools.allocators.malloc.Malloc;
import dev.granule.tools.allocators.malloc.MimallocHeaps;
import dev.granule.tools.allocators.malloc.NativeMalloc;
import dev.granule.tools.allocators.malloc.TrimmedGlibc;
import java.lang.foreign.Linker;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/// The allocators that come with `compare`.
public enum Peer {
    GRANULE_ARENA,
    GRANULE_ZEROED,
    GRANULE_HEAP,
    /// Only for HotSpot's logs, which tell class from non-class data.
    GRANULE_METASPACE,
    GRANULE_CODEHEAP,
    JDK_ARENA,
    GLIBC,
    GLIBC_TRIM,
    MIMALLOC,
    MIMALLOC_HEAPS,
    JEMALLOC,
    JEMALLOC_ARENAS,
    TCMALLOC,
    NETTY,
    CHRONICLE;

    /// The peer with this [#id], in any letter case; `jdk` and `granule` stand for the arenas.
    public static Optional<Peer> named(String name) {
        return Stream.of(values())
                .filter(peer -> peer.id().equalsIgnoreCase(name) || peer.id().equalsIgnoreCase(name + "-arena"))
                .findFirst();
    }

    /// The name on the command line and in reports.
    public String id() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /// Whether it differs from another peer only on a trace with arenas.
    public boolean needsArenas() {
        return this == MIMALLOC_HEAPS || this == JEMALLOC_ARENAS;
    }

    /// Loads the peer's native library, if it has one, and says what to install if that fails.
    public Optional<String> missing() {
        return switch (this) {
            case GLIBC, GLIBC_TRIM ->
                Linker.nativeLinker()
                                .defaultLookup()
                                .find("gnu_get_libc_version")
                                .isPresent()
                        ? Optional.empty()
                        : Optional.of("this system's C library is not glibc");
            case MIMALLOC, MIMALLOC_HEAPS -> NativeMalloc.missing(NativeMalloc.MIMALLOC_LIBRARY, "libmimalloc2.0");
            case JEMALLOC, JEMALLOC_ARENAS -> NativeMalloc.missing(NativeMalloc.JEMALLOC_LIBRARY, "libjemalloc2");
            case TCMALLOC -> NativeMalloc.missing(NativeMalloc.TCMALLOC_LIBRARY, "libtcmalloc-minimal4");
            default -> Optional.empty();
        };
    }

    /// A new instance, which the caller closes.
    public Allocator open() {
        return switch (this) {
            case GRANULE_ARENA -> new GranuleArenas(GranuleArenas.newSpace());
            case GRANULE_ZEROED -> new GranuleZeroedArenas(GranuleArenas.newSpace());
            case GRANULE_HEAP -> new GranuleHeap();
            case GRANULE_METASPACE -> new GranuleMetaspace();
            case GRANULE_CODEHEAP -> new GranuleCodeHeap();
            case JDK_ARENA -> new JdkArenas();
            case GLIBC -> new Malloc(() -> NativeMalloc.Glibc.INSTANCE);
            case MIMALLOC -> new Malloc(() -> NativeMalloc.Mimalloc.INSTANCE);
            case JEMALLOC -> new Malloc(() -> NativeMalloc.Jemalloc.INSTANCE);
            case GLIBC_TRIM -> new TrimmedGlibc();
            case MIMALLOC_HEAPS -> new MimallocHeaps();
            case JEMALLOC_ARENAS -> new JemallocArenas();
            case TCMALLOC -> new Malloc(() -> NativeMalloc.Tcmalloc.INSTANCE);
            case NETTY -> new NettyBuffers();
            case CHRONICLE -> new ChronicleMemory();
        };
    }
}
