package dev.granule.commit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.Damage;
import java.util.BitSet;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class CommitMaskTest {
    private static final long BASE = 1L << 40;
    private static final int GRANULE = 4096;
    private static final int SIZE = 200 * GRANULE;

    @Property(tries = 30, seed = "1")
    void agreesWithABitSet(@ForAll long seed) {
        Random random = new Random(seed);
        CommitMask mask = new CommitMask(BASE, SIZE, GRANULE);
        BitSet model = new BitSet();
        for (int step = 0; step < 200; step++) {
            int from = random.nextInt(SIZE);
            int to = random.nextInt(from + 1, SIZE + 1);
            int first = from / GRANULE;
            int end = Math.ceilDiv(to, GRANULE);
            long setBytes = (long) model.get(first, end).cardinality() * GRANULE;
            long clearBytes = (long) (end - first) * GRANULE - setBytes;
            long nextSet = model.nextSetBit(first) < 0 ? SIZE : (long) model.nextSetBit(first) * GRANULE;

            assertThat(mask.committedBytes(BASE + from, BASE + to)).isEqualTo(setBytes);
            assertThat(mask.uncommittedBytes(BASE + from, BASE + to)).isEqualTo(clearBytes);
            assertThat(mask.isCommitted(BASE + from)).isEqualTo(model.get(first));
            assertThat(mask.nextCommitted(BASE + from, BASE + to) - BASE).isEqualTo(Math.clamp(nextSet, from, to));
            assertThat(mask.nextUncommitted(BASE + from, BASE + to) - BASE)
                    .isEqualTo(Math.clamp((long) model.nextClearBit(first) * GRANULE, from, to));
            assertThat(mask.endOfCommitted(BASE + from, BASE + to) - BASE)
                    .isEqualTo(Math.clamp((model.previousSetBit(end - 1) + 1L) * GRANULE, from, to));

            boolean commit = random.nextBoolean();
            model.set(first, end, commit);
            assertThat(commit ? mask.commit(BASE + from, BASE + to) : mask.uncommit(BASE + from, BASE + to))
                    .isEqualTo(commit ? clearBytes : setBytes);
        }
        assertThat(mask.committedBytes()).isEqualTo((long) model.cardinality() * GRANULE);
        mask.verify();
    }

    @Test
    void anEmptyRangeTouchesNoGranule() {
        CommitMask mask = new CommitMask(BASE, SIZE, GRANULE);
        assertThat(mask.commit(BASE + 100, BASE + 100)).isZero();
        assertThat(mask.uncommittedBytes(BASE + SIZE, BASE + SIZE)).isZero();
        assertThat(mask.endOfCommitted(BASE, BASE)).isEqualTo(BASE);
    }

    @Test
    void verifyCatchesAFlippedBit() {
        CommitMask mask = new CommitMask(BASE, SIZE, GRANULE);
        ((long[]) Damage.get(mask, "words"))[1] = 4;
        assertThatIllegalStateException().isThrownBy(mask::verify).withMessageContaining("holds 4096 bytes");
    }
}
