package dev.granule.codeheap;

/// What a block holds. The analytics take methods to be removable, and everything else to be fixed.
public enum BlockKind {
    /// A method from a quick compiler, often with profiling code.
    TIER1_METHOD,
    /// A fully optimized method.
    TIER2_METHOD,
    /// A piece of runtime support code.
    STUB,
    /// Code that converts between calling conventions.
    ADAPTER,
    /// Any other code, or a compiler's buffer.
    BLOB,
    /// Not code. A block is of this kind unless it is given another.
    DATA;

    /// Whether this is a method of either tier.
    public boolean isMethod() {
        return this == TIER1_METHOD || this == TIER2_METHOD;
    }
}
