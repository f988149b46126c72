package dev.granule;

import org.jspecify.annotations.Nullable;

/// Memory was refused, by a limit or by the operating system.
///
/// The failed call changed nothing: earlier blocks are intact, and the allocator serves later requests that fit.
/// Instances are immutable, and any thread may read them.
public final class MemoryLimitException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /// The size that was asked for.
    private final long requestedBytes;

    /// What the allocator had committed.
    private final long committedBytes;

    /// The allocator's commit limit.
    private final long limitBytes;

    /// Creates an exception whose message is `message`, followed by the three figures.
    ///
    /// @param cause the operating system's refusal, if that was the reason
    public MemoryLimitException(
            String message, long requestedBytes, long committedBytes, long limitBytes, @Nullable Throwable cause) {
        super(
                message + " (requested " + requestedBytes + " bytes, committed " + committedBytes + ", limit "
                        + (limitBytes == Long.MAX_VALUE ? "none" : Long.toString(limitBytes)) + ")",
                cause);
        this.requestedBytes = requestedBytes;
        this.committedBytes = committedBytes;
        this.limitBytes = limitBytes;
    }

    /// The size of the request that failed.
    public long requestedBytes() {
        return requestedBytes;
    }

    /// What the allocator had committed when it refused.
    public long committedBytes() {
        return committedBytes;
    }

    /// The allocator's commit limit, or [Long#MAX_VALUE] if it has none.
    public long limitBytes() {
        return limitBytes;
    }
}
