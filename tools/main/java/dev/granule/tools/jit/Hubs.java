package dev.granule.tools.jit;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.tools.jit.LoadedClass.LoadedMethod;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/// The run-time form of the classes that have objects. For one thread at a time.
///
/// An object without fields is nothing but its class, so a reference is the address of that class's hub:
///
/// ```text
/// | vtable:8 | interface id:8 | itable:8 | ... | 0:8 |
/// ```
final class Hubs {
    static final int VTABLE_OFFSET = 0;
    static final int INTERFACES_OFFSET = VTABLE_OFFSET + Long.BYTES;
    static final int ITABLE_OFFSET = Long.BYTES;
    static final int INTERFACE_BYTES = ITABLE_OFFSET + Long.BYTES;

    private final CodeCache cache;
    private final Function<LoadedMethod, CodeMethod> handles;

    /// Automatic: the cache reaches it through the methods' compilers, so it outlives every call.
    private final Arena arena = Arena.ofAuto();

    private final Map<LoadedClass, MemorySegment> hubs = new HashMap<>();

    Hubs(CodeCache cache, Function<LoadedMethod, CodeMethod> handles) {
        this.cache = cache;
        this.handles = handles;
    }

    long address(LoadedClass type) {
        return hubs.computeIfAbsent(type, this::create).address();
    }

    private MemorySegment create(LoadedClass type) {
        if (type.isInterface() || type.hasInstanceFields()) {
            throw new UnsupportedCodeException("new " + type + " is not supported: only classes without fields are");
        }
        long interfacesBytes = (long) type.allInterfaces().size() * INTERFACE_BYTES;
        MemorySegment hub = arena.allocate(INTERFACES_OFFSET + interfacesBytes + Long.BYTES, Long.BYTES);
        hub.set(JAVA_LONG, VTABLE_OFFSET, defineTable("vtable of " + type, type, type));
        long offset = INTERFACES_OFFSET;
        for (LoadedClass implemented : type.allInterfaces()) {
            long itable = defineTable("itable of " + type + " for " + implemented, type, implemented);
            hub.set(JAVA_LONG, offset, implemented.id());
            hub.set(JAVA_LONG, offset + ITABLE_OFFSET, itable);
            offset += INTERFACE_BYTES;
        }
        return hub;
    }

    private long defineTable(String name, LoadedClass receiver, LoadedClass declaring) {
        List<CodeMethod> slots =
                declaring.table().stream().map(receiver::select).map(handles).toList();
        return cache.defineTable(name, slots).address();
    }
}
