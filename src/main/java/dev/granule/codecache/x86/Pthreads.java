package dev.granule.codecache.x86;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import dev.granule.concurrent.CarrierLock;
import java.lang.foreign.Arena;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;

/// The C functions with which the entry stub finds the end of its stack, and the key under which each native thread
/// remembers the answer.
///
/// Java cannot ask for it beforehand: a virtual thread may change carriers between the question and the call.
///
/// A process has only about a thousand keys. So all open caches share one, and the last to close deletes it: an
/// application that is deployed again and again would otherwise use them up.
final class Pthreads {
    static final long GET_SPECIFIC = find("pthread_getspecific");
    static final long SET_SPECIFIC = find("pthread_setspecific");
    static final long SELF = find("pthread_self");
    static final long GET_ATTRIBUTES = find("pthread_getattr_np");
    static final long GET_STACK = find("pthread_attr_getstack");
    static final long DESTROY_ATTRIBUTES = find("pthread_attr_destroy");
    private static final long CREATE_KEY = find("pthread_key_create");
    private static final long DELETE_KEY = find("pthread_key_delete");

    private static final CarrierLock LOCK = new CarrierLock();
    private static int key;
    private static int userCount;

    private Pthreads() {}

    /// The key, which is valid until `arena` closes.
    static int key(Arena arena) {
        MemorySegment created = arena.allocate(JAVA_INT);
        try (var _ = LOCK.hold()) {
            if (userCount == 0) {
                int error = (int) NativeCall.call(CREATE_KEY, created.address(), 0);
                if (error != 0) {
                    throw new IllegalStateException("pthread_key_create failed with error " + error);
                }
                key = created.get(JAVA_INT, 0);
            }
            userCount++;
        }
        var _ = created.reinterpret(arena, _ -> release());
        return key;
    }

    private static void release() {
        try (var _ = LOCK.hold()) {
            if (--userCount == 0) {
                NativeCall.call(DELETE_KEY, key, 0);
            }
        }
    }

    /// Searches the whole process: before glibc 2.34 these are in a library that the default lookup leaves out.
    private static long find(String name) {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment dlsym = Linker.nativeLinker().defaultLookup().findOrThrow("dlsym");
            long address = NativeCall.call(
                    dlsym.address(), 0, scratch.allocateFrom(name).address());
            if (address == 0) {
                throw new UnsupportedOperationException("the C library has no " + name);
            }
            return address;
        }
    }
}
