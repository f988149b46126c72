package dev.granule.commit;

import dev.granule.os.SystemCallException;

/// A request for memory could not be met just now, and changed nothing.
///
/// The allocator answers with [LimitGroup.Share#retry]. Users see only the `MemoryLimitException` that follows if that
/// fails.
public final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public Refusal(String reason) {
        super(reason, null, false, false);
    }

    public Refusal(SystemCallException failure) {
        super("the operating system refused memory: " + failure.getMessage(), failure, false, false);
    }

    public static Refusal atCommitLimit() {
        return new Refusal("the commit limit is reached");
    }
}
