package dev.granule.codecache.method;

import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/// A method that has been defined, whether it has code or not. The cache's lock guards the fields.
public final class CachedMethod {
    /// What runs when the method is called.
    public sealed interface Source {}

    public non-sealed interface Compiler extends Source {
        MethodBody compile(boolean optimized);
    }

    public record InJava(ToLongFunction<long[]> function, int argumentCount) implements Source {}

    public final int id;
    public final String name;
    public final Source source;
    public final long entryAddress;

    /// The newest code. Volatile, so that its tier can be read without the lock.
    public volatile @Nullable InstalledCode code;

    /// Goes up with each invalidation.
    public long generation;

    /// The thread that invalidated it last.
    public long invalidatorThreadId;

    /// How often in a row a compiler has invalidated the very method that it was compiling.
    public int selfInvalidationCount;

    public boolean promoting;
    public boolean promotionRefused;
    public boolean everCompiled;

    /// The invocation counter's value at the last cycle, or when it was last set.
    public int lastCounter;

    /// Whether its baseline code has been entered.
    public boolean hasRun;

    /// The cycles since the last call, or since its baseline code was installed.
    public int idleCycles;

    /// Calls, with old ones fading, as of cycle `heatCycle`. It outlives the code, so that a method which keeps
    /// coming back earns its place.
    public float heat;

    public long heatCycle;

    public CachedMethod(int id, String name, Source source, long entryAddress) {
        this.id = id;
        this.name = name;
        this.source = source;
        this.entryAddress = entryAddress;
    }

    @Override
    public String toString() {
        return name;
    }
}
