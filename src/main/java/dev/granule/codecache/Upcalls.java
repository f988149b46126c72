package dev.granule.codecache;

import static dev.granule.codecache.Stubs.REGISTER_ARGUMENTS;

import dev.granule.os.RawMemory;
import java.util.Objects;

/// Serves the threads that come up from cached code: links calls, promotes, and runs Java functions.
///
/// Each handler returns the address at which the thread goes on. If that is in code which can move, the handler makes
/// the thread `RUNNING` before it gives up the lock, so the next cycle has to wait until the thread has a frame there.
record Upcalls(Regions regions, Safepoint safepoint, Installer installer) {
    private static final Stubs.Reason[] REASONS = Stubs.Reason.values();

    /// The target of the upcall stub. An exception that left it would end the JVM.
    long serve(int activationIndex) {
        Activation activation = safepoint.activation(activationIndex);
        try {
            safepoint.stop(activation);
            return switch (REASONS[(int) activation.get(Context.REASON)]) {
                case POLL -> resume(activation);
                case COUNTER -> counterExpired(activation);
                case DIRECT_CALL -> directCall(activation);
                case INDIRECT_CALL -> indirectCall(activation);
                case TASK -> runTask(activation);
            };
        } catch (Throwable failure) {
            activation.failure = failure;
            safepoint.proceed(activation);
            return regions.boot.stubs.unwind;
        } finally {
            activation.pending = null;
        }
    }

    private long resume(Activation activation) {
        safepoint.proceed(activation);
        safepoint.requireOpen();
        return regions.boot.stubs.resume;
    }

    private long runTask(Activation activation) {
        Objects.requireNonNull(activation.task).accept(activation);
        safepoint.proceed(activation);
        return regions.boot.stubs.resume;
    }

    private long directCall(Activation activation) {
        InstalledCode caller;
        int site;
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            caller = regions.findCaller(activation.returnAddress());
            site = caller.siteOf(activation.returnAddress());
        }
        if (site < 0) {
            throw new IllegalStateException(caller + " reached the trampoline from a call that it did not declare");
        }
        CodeMethod callee = caller.callees[site];
        installer.ensureCode(activation, callee);
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            long target = regions.directTarget(callee);
            regions.memory.patchBranch(activation.returnAddress(), target);
            safepoint.proceed(activation);
            return target;
        }
    }

    private long indirectCall(Activation activation) {
        CodeMethod callee = regions.boot.method((int) RawMemory.getLong(activation.upcallFrame + Stubs.SAVED_RAX));
        if (callee.source instanceof CodeMethod.InJava java) {
            return callJava(activation, java);
        }
        installer.ensureCode(activation, callee);
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            InstalledCode code = Objects.requireNonNull(callee.code, "pending code was evicted");
            regions.boot.link(callee, code);
            safepoint.proceed(activation);
            return code.entry();
        }
    }

    private long callJava(Activation activation, CodeMethod.InJava java) {
        long frame = activation.upcallFrame;
        long[] arguments = new long[java.argumentCount()];
        for (int i = 0; i < arguments.length; i++) {
            long offset = i < REGISTER_ARGUMENTS
                    ? Stubs.SAVED_RAX - (i + 1L) * Long.BYTES
                    : (2L + i - REGISTER_ARGUMENTS) * Long.BYTES;
            arguments[i] = RawMemory.getLong(frame + offset);
        }
        activation.state = Activation.IN_CALLBACK;
        RawMemory.putLong(frame + Stubs.SAVED_RAX, java.function().apply(arguments));
        return resume(activation);
    }

    /// The call that triggers a promotion still runs the baseline body.
    private long counterExpired(Activation activation) {
        CodeMethod method;
        boolean promote = false;
        try (var _ = safepoint.lock.hold()) {
            safepoint.requireOpen();
            InstalledCode code = regions.findCaller(activation.returnAddress());
            method = code.method;
            if (!code.isCurrent()) {
                regions.counters.exhaust(method);
                relinkCaller(activation, method);
            } else if (regions.counters.callsLeft(method) <= 0) {
                regions.counters.restart(code);
                promote = !method.promoting && !method.promotionRefused;
                method.promoting |= promote;
            }
        }
        if (promote) {
            installer.promote(activation, method);
        }
        return resume(activation);
    }

    /// Points the direct call that entered superseded code, if it was one, at the promoted code.
    private void relinkCaller(Activation activation, CodeMethod callee) {
        long calleeFrame = RawMemory.getLong(activation.upcallFrame);
        long returnAddress = RawMemory.getLong(calleeFrame + Long.BYTES);
        InstalledCode caller = regions.find(returnAddress - 1);
        int site = caller == null ? -1 : caller.siteOf(returnAddress);
        if (caller != null && site >= 0 && caller.callees[site].equals(callee)) {
            regions.memory.patchBranch(returnAddress, regions.directTarget(callee));
        }
    }
}
