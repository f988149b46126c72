package dev.granule.jmh;

import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/// The sizes of the arena workloads: 16 to 496 bytes, mostly small and 68 on average, like class metadata.
public final class BlockSizes {
    private BlockSizes() {}

    public static int next(RandomGenerator random) {
        return 16 + 8 * (int) Math.min(60, Math.floor(-7 * Math.log(1 - random.nextDouble())));
    }

    /// The same sizes in every run, and for every peer.
    public static int[] first(int count) {
        SplittableRandom random = new SplittableRandom(1);
        int[] sizes = new int[count];
        for (int i = 0; i < count; i++) {
            sizes[i] = next(random);
        }
        return sizes;
    }
}
