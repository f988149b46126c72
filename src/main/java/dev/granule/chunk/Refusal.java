package dev.granule.chunk;

import dev.granule.os.SystemCallException;

/// A request for memory could not be met just now, and changed nothing.
///
/// The arena answers by reclaiming and retrying; users see only the `MemoryLimitException` that follows if that fails.
public final class Refusal extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public Refusal(String reason) {
        super(reason, null, false, false);
    }

    Refusal(SystemCallException failure) {
        super("the operating system refused memory: " + failure.getMessage(), failure, false, false);
    }

    static Refusal atCommitLimit() {
        return new Refusal("the commit limit is reached");
    }
}
