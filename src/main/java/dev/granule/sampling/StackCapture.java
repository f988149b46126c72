package dev.granule.sampling;

/// The current thread's stack, taken now and named later.
///
/// A sample finds the JVM's method tables out of the cache, so looking up names and lines costs several times what it
/// does in a batch. A throwable is the one way to take a stack without looking them up. Until it is dropped, it keeps
/// the classes on that stack loaded.
final class StackCapture {
    /// False under `-XX:-StackTraceInThrowable`.
    private static final boolean THROWABLES_HAVE_STACKS = new Throwable().getStackTrace().length > 0;

    private static final long MAX_WALKED_FRAMES = 1024;

    private final Throwable holder = new Throwable();

    StackCapture() {
        if (!THROWABLES_HAVE_STACKS) {
            holder.setStackTrace(StackWalker.getInstance()
                    .walk(stack -> stack.limit(MAX_WALKED_FRAMES)
                            .map(StackWalker.StackFrame::toStackTraceElement)
                            .toArray(StackTraceElement[]::new)));
        }
    }

    /// May be called on any thread.
    CallStack resolve(int maxDepth) {
        return CallStack.of(holder.getStackTrace(), maxDepth);
    }
}
