package dev.granule.os;

/// The real implementations of this package's two interfaces, for this JVM.
public final class Backend {
    private Backend() {}

    /// The back end that this JVM uses.
    ///
    /// @throws IllegalCallerException if native access is denied
    public static VirtualMemory memory() {
        Platform.requireNativeAccess();
        return Platform.isNative() ? new LinuxMemory(systemCalls()) : new PortableMemory();
    }

    /// The real system calls.
    ///
    /// @throws IllegalCallerException if native access is denied
    /// @throws UnsupportedOperationException where [Platform#isNative] is false
    public static SystemCalls systemCalls() {
        if (!Platform.isNative()) {
            throw new UnsupportedOperationException(
                    "this needs Linux system calls, but the portable back end is in use on " + Platform.description());
        }
        Platform.requireNativeAccess();
        return Libc.INSTANCE;
    }
}
