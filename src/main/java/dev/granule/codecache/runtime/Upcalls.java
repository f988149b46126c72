package dev.granule.codecache.runtime;

import dev.granule.codecache.method.CachedMethod;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.Regions;
import dev.granule.codecache.safepoint.Activation;
import dev.granule.codecache.safepoint.Safepoint;
import dev.granule.codecache.x86.Context;
import dev.granule.codecache.x86.StackFrames;
import dev.granule.codecache.x86.Stubs;
import java.util.Objects;

/// Serves the threads that come up from cached code: links calls, promotes, and runs Java functions.
///
/// Each handler returns the address at which the thread goes on. If that is in code which can move, the handler makes
/// the thread `RUNNING` before it gives up the lock, so the next cycle has to wait until the thread has a frame there.
/// If the callee has been invalidated since it was compiled, that address is a trampoline, and the thread comes again.
record Upcalls(Regions regions, Safepoint safepoint, Installer installer, Promoter promoter) {
    private static final Stubs.Reason[] REASONS = Stubs.Reason.values();

    /// The target of the upcall stub. An exception that left it would end the JVM.
    long serve(int activationIndex) {
        Activation activation = safepoint.activation(activationIndex);
        try {
            boolean cameForPause = safepoint.isPaused();
            safepoint.stop(activation);
            return switch (REASONS[(int) activation.get(Context.REASON)]) {
                case POLL -> resume(activation);
                // Looking at the counter needs the lock. If it has run out, the next call comes up again.
                case COUNTER -> cameForPause ? resume(activation) : counterExpired(activation);
                case RETIRED -> enteredRetiredCode(activation);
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
        int calleeId;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            InstalledCode caller = regions.findCaller(activation.returnAddress());
            calleeId = caller.calleeAt(activation.returnAddress());
            if (calleeId < 0) {
                throw new IllegalStateException(caller + " reached the trampoline from a call that it did not declare");
            }
        }
        installer.ensureCode(activation, regions.boot.method(calleeId));
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            long target = regions.linkCall(activation.returnAddress(), calleeId);
            safepoint.proceed(activation);
            return target;
        }
    }

    private long indirectCall(Activation activation) {
        CachedMethod callee = regions.boot.method(StackFrames.methodId(activation.upcallFrame));
        if (callee.source instanceof CachedMethod.InJava java) {
            return callJava(activation, java);
        }
        installer.ensureCode(activation, callee);
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            long target = regions.memory.address(regions.boot.link(callee.id));
            safepoint.proceed(activation);
            return target;
        }
    }

    private long callJava(Activation activation, CachedMethod.InJava java) {
        long frame = activation.upcallFrame;
        long[] arguments = new long[java.argumentCount()];
        for (int i = 0; i < arguments.length; i++) {
            arguments[i] = StackFrames.argument(frame, i);
        }
        activation.state = Activation.IN_CALLBACK;
        StackFrames.setResult(frame, java.function().applyAsLong(arguments));
        return resume(activation);
    }

    /// The call that triggers a promotion still runs the baseline body.
    private long counterExpired(Activation activation) {
        InstalledCode code;
        boolean promote;
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            code = regions.findCaller(activation.returnAddress());
            promote = promoter.claimLocked(code);
        }
        if (promote) {
            promoter.promote(activation, code);
        }
        return resume(activation);
    }

    /// A call may go on in code that was only promoted. Invalidated code passes it on to the method's entry.
    private long enteredRetiredCode(Activation activation) {
        try (var _ = regions.lock()) {
            safepoint.requireOpen();
            InstalledCode code = regions.findCaller(activation.returnAddress());
            CachedMethod method = regions.boot.method(code.methodId);
            relinkCaller(activation, method);
            if (code.generation == method.generation) {
                return resume(activation);
            }
            StackFrames.setResult(activation.upcallFrame, method.entryAddress);
            safepoint.proceed(activation);
            return regions.boot.stubs.redirect;
        }
    }

    /// Points the direct call that entered retired code, if it was one, at the method's present code.
    private void relinkCaller(Activation activation, CachedMethod callee) {
        long returnAddress = StackFrames.returnAddress(StackFrames.caller(activation.upcallFrame));
        InstalledCode caller = regions.find(returnAddress - 1);
        if (caller != null && caller.calleeAt(returnAddress) == callee.id) {
            regions.linkCall(returnAddress, callee.id);
        }
    }
}
