package dev.granule.tools.trace.valgrind;

import dev.granule.tools.trace.events.TraceBuilder;
import dev.granule.tools.trace.logs.LineScanner;
import org.jspecify.annotations.Nullable;

/// One call of C's or C++'s allocator, as valgrind prints it.
///
/// @param oldAddress the block to free or resize, or 0
record ValgrindCall(Kind kind, long oldAddress, long sizeBytes, long alignmentBytes) {
    enum Kind {
        ALLOCATE,
        REALLOCATE,
        FREE,
        /// A `calloc` whose product overflows, which prints no result.
        OVERFLOW,
        /// `malloc_usable_size`, which prints none for null.
        QUERY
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
        boolean overflows = false;
        for (boolean first = kind == Kind.ALLOCATE; first || line.take(", ") || line.take(","); first = false) {
            if (line.take("al ")) {
                alignmentBytes = roundUp(line.number());
            } else {
                line.take("size ");
                long factor = line.number();
                overflows |= Math.unsignedMultiplyHigh(sizeBytes, factor) != 0;
                sizeBytes *= factor;
            }
        }
        line.expect(")");
        return new ValgrindCall(overflows ? Kind.OVERFLOW : kind, oldAddress, sizeBytes, alignmentBytes);
    }

    boolean returnsAddress() {
        return kind == Kind.ALLOCATE || kind == Kind.REALLOCATE;
    }

    /// Whether this is a `realloc` that goes on to print `inner`: a `malloc` for null, or a `free` for zero bytes.
    boolean delegatesTo(ValgrindCall inner) {
        return kind == Kind.REALLOCATE
                && oldAddress == inner.oldAddress
                && (oldAddress == 0
                        ? inner.kind == Kind.ALLOCATE && sizeBytes == inner.sizeBytes
                        : inner.kind == Kind.FREE && sizeBytes == 0);
    }

    private static @Nullable Kind kindOf(String name) {
        return switch (name) {
            case "malloc", "calloc", "memalign", "posix_memalign", "aligned_alloc", "valloc", "pvalloc" ->
                Kind.ALLOCATE;
            case "__builtin_new", "__builtin_vec_new" -> Kind.ALLOCATE;
            case "realloc", "reallocf", "reallocarray" -> Kind.REALLOCATE;
            case "free", "cfree", "free_sized", "free_aligned_sized" -> Kind.FREE;
            case "__builtin_delete", "__builtin_vec_delete" -> Kind.FREE;
            case "malloc_usable_size" -> Kind.QUERY;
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
}
