package dev.granule.tools.trace.events;

/// Takes the two words of each [Event].
@FunctionalInterface
public interface EventSink {
    EventSink NONE = (_, _) -> {};

    /// Takes the next event. A failure to store it is an [java.io.UncheckedIOException].
    void add(long head, long tail);
}
