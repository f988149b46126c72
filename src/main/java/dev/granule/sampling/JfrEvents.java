package dev.granule.sampling;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.MemoryAddress;
import jdk.jfr.Name;

/// Commits a profiler's samples to whatever JFR recordings are running. Needs the module `jdk.jfr`.
final class JfrEvents {
    private JfrEvents() {}

    /// Leaves the event class unloaded until someone else has started JFR: loading it sets up much of the recorder.
    static void commit(Sample sample, StackCapture stack) {
        if (FlightRecorder.isInitialized()) {
            AllocationSample.commit(sample, stack);
        }
    }

    @Name("dev.granule.AllocationSample")
    @Label("Off-Heap Allocation Sample")
    @Category("Granule")
    static final class AllocationSample extends Event {
        @Label("Owner")
        String owner = "";

        @Label("Caller")
        @Description("The line that allocated; the recorder's own stack trace begins inside Granule")
        String caller = "";

        @Label("Address")
        @MemoryAddress
        long address;

        @Label("Size")
        @DataAmount
        long size;

        @Label("Weight")
        @Description("The allocated bytes that this sample stands for")
        @DataAmount
        long weight;

        static void commit(Sample sample, StackCapture stack) {
            AllocationSample event = new AllocationSample();
            if (event.shouldCommit()) {
                event.owner = sample.owner();
                event.caller = stack.resolve().frames().stream()
                        .map(FrameNames::line)
                        .findFirst()
                        .orElse("");
                event.address = sample.segment().address();
                event.size = sample.sizeBytes();
                event.weight = Math.round(sample.weight() * (double) sample.sizeBytes());
                event.commit();
            }
        }
    }
}
