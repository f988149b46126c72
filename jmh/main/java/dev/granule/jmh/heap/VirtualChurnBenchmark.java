package dev.granule.jmh.heap;

import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Setup;

/// What does it cost to replace a small block, on a virtual thread?
@Fork(value = 2, jvmArgsAppend = "-Djmh.executor=VIRTUAL")
public class VirtualChurnBenchmark extends Churn {
    @Setup
    public void requireVirtualThread() {
        if (!Thread.currentThread().isVirtual()) {
            throw new IllegalStateException("this benchmark needs -Djmh.executor=VIRTUAL");
        }
    }
}
