package dev.granule.sampling.profiler;

import dev.granule.concurrent.CarrierLock;
import dev.granule.sampling.format.CallStack;
import org.jspecify.annotations.Nullable;

/// The current thread's stack, taken now and named later.
///
/// Looking up names and lines is most of what a stack trace costs, so it is done in batches and off the allocating
/// thread. A throwable is the one way to take a stack without them. Until it is dropped, it keeps the classes on that
/// stack loaded.
final class StackCapture {
    /// False under `-XX:-StackTraceInThrowable`.
    private static final boolean THROWABLES_HAVE_STACKS = new Throwable().getStackTrace().length > 0;

    private static final long MAX_WALKED_FRAMES = 1024;

    private final Throwable holder = new Throwable();

    /// Not a monitor: a virtual thread may wait here while it holds the profiler's.
    private final CarrierLock lock = new CarrierLock();

    private final int maxDepth;
    private @Nullable CallStack resolved;

    StackCapture(int maxDepth) {
        this.maxDepth = maxDepth;
        if (!THROWABLES_HAVE_STACKS) {
            holder.setStackTrace(StackWalker.getInstance()
                    .walk(stack -> stack.limit(MAX_WALKED_FRAMES)
                            .map(StackWalker.StackFrame::toStackTraceElement)
                            .toArray(StackTraceElement[]::new)));
        }
    }

    /// Does the work once, on whichever thread asks first.
    CallStack resolve() {
        try (var _ = lock.hold()) {
            if (resolved == null) {
                resolved = CallStack.of(holder.getStackTrace(), maxDepth);
            }
            return resolved;
        }
    }
}
