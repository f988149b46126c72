package dev.granule.jmh.codeheap;

import java.io.IOException;
import java.io.InputStream;
import java.security.ProtectionDomain;
import java.util.Objects;
import jdk.test.whitebox.WhiteBox;

/// This JVM's own code heap. It needs `-XX:+WhiteBoxAPI` and `java.lang` opened.
final class HotSpotCodeHeap {
    private static final int NON_PROFILED_HEAP = 0;

    static {
        defineInBootLoader("jdk.test.whitebox.WhiteBox");
    }

    private final WhiteBox jvm = new WhiteBox();

    long allocate(int sizeBytes) {
        long address = jvm.allocateCodeBlob(sizeBytes, NON_PROFILED_HEAP);
        if (address == 0) {
            throw new IllegalStateException("HotSpot's code heap is full");
        }
        return address;
    }

    void free(long address) {
        jvm.freeCodeBlob(address);
    }

    /// Does what `-Xbootclasspath/a` would, which cannot name a class inside the benchmarks' jar.
    private static void defineInBootLoader(String name) {
        String resource = "/" + name.replace('.', '/') + ".class";
        try (InputStream in = Objects.requireNonNull(HotSpotCodeHeap.class.getResourceAsStream(resource))) {
            byte[] code = in.readAllBytes();
            var define = ClassLoader.class.getDeclaredMethod(
                    "defineClass1",
                    ClassLoader.class,
                    String.class,
                    byte[].class,
                    int.class,
                    int.class,
                    ProtectionDomain.class,
                    String.class);
            define.setAccessible(true);
            define.invoke(null, null, name, code, 0, code.length, null, null);
        } catch (IOException | ReflectiveOperationException e) {
            throw new LinkageError(name, e);
        }
    }
}
