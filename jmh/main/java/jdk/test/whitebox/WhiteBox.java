package jdk.test.whitebox;

/// The two calls into HotSpot's code heap. The JVM binds them only if the boot loader defined this class, and warns of
/// each of its other test methods that is not declared here.
public final class WhiteBox {
    static {
        registerNatives();
    }

    /// Returns 0 if the heap is full.
    public native long allocateCodeBlob(int sizeBytes, int heapType);

    public native void freeCodeBlob(long address);

    private static native void registerNatives();
}
