package dev.granule.codecache;

import java.util.Optional;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/// A stable handle to a method, whose code may be absent, moved or replaced at any time. Thread-safe, and valid until
/// its cache closes.
public final class CodeMethod {
    /// What runs when a method is called.
    sealed interface Source {}

    record Compiled(MethodCompiler compiler) implements Source {}

    record InJava(JavaFunction function, int argumentCount) implements Source {}

    final Gate gate;
    final Source source;
    final int id;
    private final String name;
    private final long entryAddress;

    /// The newest code. Written under the cache's lock, which also guards the fields below.
    volatile @Nullable InstalledCode code;

    /// The entry of `code`, or zero. A cycle reads this for every call site, and saves a cache miss on each.
    long codeEntry;

    /// The table slots that name this method.
    @Nullable
    LongArrayList slotAddresses;

    /// Whether the entry, and the slots that existed at the time, lead straight to `code`.
    boolean linked;

    boolean promoting;
    boolean promotionRefused;
    boolean everCompiled;

    /// Calls, with old ones fading, as of cycle `heatCycle`. It outlives the code, so that a method which keeps
    /// coming back earns its place.
    float heat;

    long heatCycle;

    CodeMethod(Gate gate, Source source, int id, String name, long entryAddress) {
        this.gate = gate;
        this.source = source;
        this.id = id;
        this.name = name;
        this.entryAddress = entryAddress;
    }

    /// The name given when it was defined.
    public String name() {
        return name;
    }

    /// Runs the method on this thread's native stack, compiling whatever it needs, and returns `rax`.
    ///
    /// A virtual thread stays on its carrier meanwhile. What a [MethodCompiler] or [JavaFunction] throws comes out
    /// here.
    ///
    /// @param arguments at most 255
    /// @throws StackOverflowError if the cached frames reach the [reserve][CodeCache.Builder#stackReserve]
    /// @throws dev.granule.MemoryLimitException if a method does not fit beside those that are on a stack
    /// @throws IllegalStateException if the cache is closed, or closes during the call
    public long call(long... arguments) {
        return gate.call(entryAddress, arguments);
    }

    /// Compiles the method now, unless it has code or is written in Java. Fails as [#call] does.
    public void compile() {
        gate.compile(this);
    }

    /// The tier of the present code; empty before the first use, after an eviction, and for a method written in
    /// Java.
    public Optional<Tier> tier() {
        InstalledCode current = code;
        return current == null ? Optional.empty() : Optional.of(current.tier);
    }

    /// An address that never changes, for code in this cache to store and call as a function pointer. It is not a C
    /// function: it needs the registers that [MachineCode] describes.
    public long entryAddress() {
        return entryAddress;
    }

    void setCode(@Nullable InstalledCode newCode) {
        codeEntry = newCode == null ? 0 : newCode.entry();
        code = newCode;
    }

    /// The name.
    @Override
    public String toString() {
        return name;
    }
}
