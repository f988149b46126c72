package dev.granule.monitoring;

/// The analytics of every code heap in a JVM, as `dev.granule:type=CodeHeaps`. Thread-safe.
///
/// All clients share one snapshot, which stays in that JVM from `aggregate` until `discard` or `all`.
public interface CodeHeapsMXBean {
    /// Runs a function of [dev.granule.codeheap.CodeHeapAnalytics], and returns what it prints. An answer is cut
    /// off after 32 Mi characters, with a last line that says so.
    ///
    /// @param function a name such as `all`, `aggregate` or `FreeSpace`, in any letter case
    /// @param granularityBytes what one character of a map stands for; only `aggregate` and `all` use it
    /// @throws IllegalArgumentException for an unknown function or a negative granularity
    String analytics(String function, long granularityBytes);

    /// A self-contained HTML page of the heaps as they are now. It leaves the shared snapshot alone.
    String html();
}
