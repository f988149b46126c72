package dev.granule.archive;

import org.jspecify.annotations.Nullable;

/// A file is not an archive, is of a later version, or is damaged. Any read may throw this, since an archive is read
/// only as far as it is used.
public sealed class ArchiveFormatException extends RuntimeException permits ArchiveMismatchException {
    private static final long serialVersionUID = 1L;

    /// An exception whose message names the cause.
    public ArchiveFormatException(String message) {
        super(message);
    }

    ArchiveFormatException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
