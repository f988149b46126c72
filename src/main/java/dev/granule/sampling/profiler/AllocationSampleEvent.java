package dev.granule.sampling.profiler;

import dev.granule.sampling.dispatch.DrawnSample;
import dev.granule.sampling.format.FrameNames;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.MemoryAddress;
import jdk.jfr.Name;

/// A profiler's sample as a flight recorder event. Touch this class only if the recorder is started.
@Name("dev.granule.AllocationSample")
@Label("Off-Heap Allocation Sample")
@Category("Granule")
final class AllocationSampleEvent extends Event {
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

    static void commit(DrawnSample sample, StackCapture stack) {
        AllocationSampleEvent event = new AllocationSampleEvent();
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
