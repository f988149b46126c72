package dev.granule.codeheap.embed;

import dev.granule.codeheap.CodeHeap;
import dev.granule.codeheap.HeapBlock;
import dev.granule.os.DualMapping;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;
import java.util.function.Supplier;

/// The code heap's door for the rest of the library. Thread-safe.
///
/// What it reaches is package-private, since a public method of an exported package would be a promise to everyone.
public final class Embedding {
    /// A region's place in the analytics.
    public interface Registration extends AutoCloseable {
        /// Takes the region out. It may list the blocks once more, and an analysis that has begun may still do
        /// so.
        @Override
        void close();
    }

    private Embedding() {}

    /// An executable heap in a range of whole pages, the first of which the heap keeps for itself.
    ///
    /// Closing the heap uncommits the range. The mapping stays the caller's, to be closed after the heap.
    public static CodeHeap heapOn(
            String name, DualMapping mapping, long offsetBytes, long sizeBytes, long segmentBytes) {
        MethodType type = MethodType.methodType(
                CodeHeap.class, String.class, DualMapping.class, long.class, long.class, long.class);
        return (CodeHeap) call("heapOn", type, name, mapping, offsetBytes, sizeBytes, segmentBytes);
    }

    /// Shows a region that another allocator manages.
    ///
    /// @param blocks lists the used blocks in any order, and is called with no lock held. Blocks are not empty, and
    ///     no two share a segment. The gaps count as free.
    public static Registration register(
            String name, long baseAddress, long capacityBytes, long segmentBytes, Supplier<List<HeapBlock>> blocks) {
        MethodType type =
                MethodType.methodType(Runnable.class, String.class, long.class, long.class, long.class, Supplier.class);
        Runnable removal = (Runnable) call("register", type, name, baseAddress, capacityBytes, segmentBytes, blocks);
        return removal::run;
    }

    private static Object call(String method, MethodType type, Object... arguments) {
        try {
            MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(CodeHeap.class, MethodHandles.lookup());
            Class<?> target = lookup.findClass(CodeHeap.class.getPackageName() + ".EmbeddedHeaps");
            return lookup.findStatic(target, method, type).invokeWithArguments(arguments);
        } catch (RuntimeException | Error e) {
            throw e;
        } catch (Throwable e) {
            throw new LinkageError(method, e);
        }
    }
}
