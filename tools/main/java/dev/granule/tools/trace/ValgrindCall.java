package dev.granule.tools.trace;

import org.jspecify.annotations.Nullable;

/// One call of C's or C++'s allocator, as valgrind prints it.
///
/// @param oldAddress the block to free or resize, or 0
record ValgrindCall(Kind kind, long oldAddress, long sizeBytes, long alignmentBytes) {
    enum Kind {
        ALLOCATE,
        REALLOCATE,
        FREE
    }

    /// Reads `name(arguments)`. For any other text, it returns null and stays where it was.
    static @Nullable ValgrindCall read(LineScanner line) {
        int start = line.position();
        Kind kind = kindOf(line.word());
        if (kind == null || !(line.take("(") || (line.atEnd() && !line.isEnded()))) {
            line.moveTo(start);
            return null;
        }
        long oldAddress = kind == Kind.ALLOCATE ? 0 : line.number();
        long sizeBytes = 1;
        long alignmentBytes = TraceBuilder.DEFAULT_ALIGNMENT_BYTES;
        for (boolean first = kind == Kind.ALLOCATE; first || line.take(", ") || line.take(","); first = false) {
            if (line.take("al ")) {
                alignmentBytes = roundUp(line.number());
            } else {
                line.take("size ");
                sizeBytes = product(sizeBytes, line.number());
            }
        }
        line.expect(")");
        return new ValgrindCall(kind, oldAddress, sizeBytes, alignmentBytes);
    }

    boolean isFree() {
        return kind == Kind.FREE;
    }

    /// Whether this is a `realloc` that goes on to print a `malloc` or a `free`.
    boolean delegates() {
        return kind == Kind.REALLOCATE && (oldAddress == 0 || sizeBytes == 0);
    }

    private static @Nullable Kind kindOf(String name) {
        return switch (name) {
            case "malloc", "calloc", "memalign", "posix_memalign", "aligned_alloc", "valloc", "pvalloc" ->
                Kind.ALLOCATE;
            case "__builtin_new", "__builtin_vec_new" -> Kind.ALLOCATE;
            case "realloc", "reallocf", "reallocarray" -> Kind.REALLOCATE;
            case "free", "cfree", "free_sized", "free_aligned_sized" -> Kind.FREE;
            case "__builtin_delete", "__builtin_vec_delete" -> Kind.FREE;
            // The mangled forms of new, new[], delete and delete[].
            case String mangled when mangled.startsWith("_Znw") || mangled.startsWith("_Zna") -> Kind.ALLOCATE;
            case String mangled when mangled.startsWith("_Zdl") || mangled.startsWith("_Zda") -> Kind.FREE;
            default -> null;
        };
    }

    /// As `memalign` does with an alignment that is no power of two.
    private static long roundUp(long alignmentBytes) {
        return alignmentBytes <= 1 ? 1 : Long.highestOneBit(alignmentBytes - 1) << 1;
    }

    private static long product(long count, long sizeBytes) {
        return Math.unsignedMultiplyHigh(count, sizeBytes) == 0 ? count * sizeBytes : -1;
    }
}
