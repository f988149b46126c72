package dev.granule.jmh.heap;

import org.openjdk.jmh.annotations.Threads;

/// What does it cost to replace a small block, while another thread does the same with the same allocator?
@Threads(2)
public class TwoThreadChurnBenchmark extends Churn {}
