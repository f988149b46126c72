package dev.granule.jmh.heap;

import java.util.SplittableRandom;

/// What does it cost to replace a block of 4 KiB to 1 MiB? Each doubling of the size is as likely as any other.
public class LargeChurnBenchmark extends Churn {
    public LargeChurnBenchmark() {
        super(new SplittableRandom(1)
                .doubles(STEPS, 12, 20)
                .mapToInt(bits -> (int) Math.pow(2, bits))
                .toArray());
    }
}
