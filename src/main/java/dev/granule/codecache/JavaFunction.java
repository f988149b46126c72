package dev.granule.codecache;

/// Java code that cached code calls like any other method. See [CodeCache#defineJava].
///
/// It runs on the calling thread, with no lock of the cache held. It may block, and may use the cache freely.
@FunctionalInterface
public interface JavaFunction {
    /// Returns the value for `rax`. Whatever this throws unwinds the cached frames and reaches the Java caller.
    ///
    /// @param arguments a new array, with as many values as the method was defined to take
    long apply(long[] arguments);
}
