package dev.granule.tools.cli;

import org.jspecify.annotations.Nullable;

/// The user's input is at fault. The command prints the message, one line with file, place and cause, and exits with 1.
public final class BadInputException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public BadInputException(String message) {
        super(message);
    }

    public BadInputException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
