package dev.granule.codecache;

/// Produces a method's machine code whenever the cache needs it: on first use, after an eviction or an
/// invalidation, and for promotion.
///
/// It runs on the thread that needs the code, with no lock of the cache held, and may use the cache freely. Several
/// threads may be in it at once, even for the same method; then the cache keeps one result.
@FunctionalInterface
public interface MethodCompiler {
    /// Compiles `method`. Whatever this throws unwinds the cached frames and reaches the Java caller; the next use
    /// of the method tries again.
    MachineCode compile(CodeMethod method, Tier tier);
}
