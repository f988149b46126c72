package dev.granule.codecache;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.MethodBody;
import dev.granule.codecache.runtime.CacheEngine;
import java.util.Objects;
import java.util.Optional;

/// A stable handle to a method, whose code may be absent, moved or replaced at any time. Thread-safe, and valid until
/// its cache closes.
public final class CodeMethod {
    final CachedMethod method;
    private final CacheEngine engine;

    CodeMethod(CacheEngine engine, String name, MethodCompiler compiler) {
        this.engine = engine;
        method = engine.define(name, (CachedMethod.Compiler) optimized -> compileWith(compiler, tierOf(optimized)));
    }

    CodeMethod(CacheEngine engine, String name, int argumentCount, JavaFunction function) {
        this.engine = engine;
        method = engine.define(name, new CachedMethod.InJava(function::apply, argumentCount));
    }

    /// The name given when it was defined.
    public String name() {
        return method.name;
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
        return engine.call(method, arguments);
    }

    /// Compiles the method now, unless it has code or is written in Java. Fails as [#call] does.
    public void compile() {
        engine.compile(method);
    }

    /// Drops the method's code, in either tier: every call that starts after this returns runs a new baseline
    /// compilation. Call it after changing what the compiler reads. A compilation that is under way is repeated.
    ///
    /// Frames that are in the old code finish there, and a later cycle frees it. No thread is stopped. Any thread
    /// may call this, also from a compiler or a Java function. It does nothing to a method that is written in Java.
    ///
    /// @throws IllegalStateException if the cache is closed
    public void invalidate() {
        engine.invalidate(method);
    }

    /// The tier of the present code; empty before the first use, after an eviction or an invalidation, and for a
    /// method written in Java.
    public Optional<Tier> tier() {
        return Optional.ofNullable(method.code).map(code -> tierOf(code.optimized));
    }

    /// An address that never changes, for code in this cache to store and call as a function pointer. It is not a C
    /// function: it needs the registers that [MachineCode] describes.
    public long entryAddress() {
        return method.entryAddress;
    }

    /// The name.
    @Override
    public String toString() {
        return method.name;
    }

    void requireOwner(CacheEngine owner) {
        if (!engine.equals(owner)) {
            throw new IllegalArgumentException(this + " belongs to another code cache");
        }
    }

    private MethodBody compileWith(MethodCompiler compiler, Tier tier) {
        MachineCode code = compiler.compile(this, tier);
        Objects.requireNonNull(code, () -> "the compiler returned null for " + this);
        code.callees.forEach(callee -> callee.requireOwner(engine));
        return code.body;
    }

    private static Tier tierOf(boolean optimized) {
        return optimized ? Tier.OPTIMIZED : Tier.BASELINE;
    }
}
