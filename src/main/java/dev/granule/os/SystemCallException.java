package dev.granule.os;

import org.jspecify.annotations.Nullable;

/// The operating system refused a call.
public final class SystemCallException extends RuntimeException {
    public static final int ENOMEM = 12;
    public static final int EINVAL = 22;

    private static final long serialVersionUID = 1L;

    private final int errno;

    public SystemCallException(String call, int errno, String reason) {
        this(call, errno, reason, null);
    }

    SystemCallException(String call, int errno, String reason, @Nullable Throwable cause) {
        super(call + " failed: " + reason + " (errno " + errno + ")", cause);
        this.errno = errno;
    }

    public int errno() {
        return errno;
    }
}
