package dev.granule.commit;

/// Something that keeps free memory committed, as its [Purger] sees it.
///
/// The purger calls one method at a time, and holds none of the allocator's locks. Both may throw
/// [SystemCallException], leaving what the system refused accounted for.
public interface Purgeable {
    /// Gives back what has lain unused for the purge delay, and tells whether anything is left to check later.
    boolean purgeExpired();

    /// Gives back all that is retained, and tells whether there was anything. That includes waiting for memory that
    /// another thread is giving back just now: a limit must not be reported because of it.
    boolean purgeAll();
}
