package dev.granule.codecache.x86;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/// The C functions with which the entry stub finds the end of its stack, and the key under which each native thread
/// remembers the answer.
///
/// Java cannot ask for it beforehand: a virtual thread may change carriers between the question and the call.
record Pthreads(
        int key, long getSpecific, long setSpecific, long self, long getAttributes, long getStack, long destroy) {
    private static final MethodHandle CALL =
            Linker.nativeLinker().downcallHandle(FunctionDescriptor.of(JAVA_LONG, ADDRESS, ADDRESS));

    /// One key serves all caches: a process has only about a thousand.
    static final Pthreads INSTANCE = new Pthreads(
            createKey(),
            find("pthread_getspecific"),
            find("pthread_setspecific"),
            find("pthread_self"),
            find("pthread_getattr_np"),
            find("pthread_attr_getstack"),
            find("pthread_attr_destroy"));

    private static int createKey() {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment key = scratch.allocate(JAVA_INT);
            int error = (int) call(MemorySegment.ofAddress(find("pthread_key_create")), key, MemorySegment.NULL);
            if (error != 0) {
                throw new IllegalStateException("pthread_key_create failed with error " + error);
            }
            return key.get(JAVA_INT, 0);
        }
    }

    /// Searches the whole process: before glibc 2.34 these are in a library that the default lookup leaves out.
    private static long find(String name) {
        try (Arena scratch = Arena.ofConfined()) {
            MemorySegment dlsym = Linker.nativeLinker().defaultLookup().findOrThrow("dlsym");
            long address = call(dlsym, MemorySegment.NULL, scratch.allocateFrom(name));
            if (address == 0) {
                throw new UnsupportedOperationException("the C library has no " + name);
            }
            return address;
        }
    }

    private static long call(MemorySegment function, MemorySegment first, MemorySegment second) {
        try {
            return (long) CALL.invokeExact(function, first, second);
        } catch (Throwable failure) {
            throw new LinkageError("a downcall failed", failure);
        }
    }
}
