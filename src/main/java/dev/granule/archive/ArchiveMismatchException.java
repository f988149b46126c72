package dev.granule.archive;

import org.jspecify.annotations.Nullable;

/// An archive does not hold what the caller asked for: a field, key or index is missing, a value has another type, or
/// objects cannot be rebuilt with the classes at hand. The archive stays usable.
///
/// Short of [Archive#verify], nothing tells this from damage, so it is a kind of [ArchiveFormatException].
public final class ArchiveMismatchException extends ArchiveFormatException {
    private static final long serialVersionUID = 1L;

    /// An exception whose message says what was asked for and what was found.
    public ArchiveMismatchException(String message) {
        super(message);
    }

    /// The same, with the failure of a constructor or an adapter as its cause.
    public ArchiveMismatchException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
