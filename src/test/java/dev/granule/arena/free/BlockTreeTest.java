package dev.granule.arena.free;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.granule.testkit.Damage;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class BlockTreeTest {
    @Property(tries = 50, seed = "1")
    void findsTheSameBestFitAsASortedSet(@ForAll long seed) {
        Random random = new Random(seed);
        BlockTree tree = new BlockTree();
        TreeSet<Long> model = new TreeSet<>();
        for (int step = 0; step < 1000; step++) {
            int sizeWords = 65 + random.nextInt(200);
            if (random.nextInt(5) < 3) {
                tree.add(PackedBlock.of(step, sizeWords));
                model.add(PackedBlock.of(step, sizeWords));
            } else {
                long best = model.stream()
                        .filter(block -> PackedBlock.sizeWords(block) >= sizeWords)
                        .findFirst()
                        .orElse(PackedBlock.NONE);
                assertThat(tree.removeAtLeast(sizeWords)).isEqualTo(best);
                model.remove(best);
            }
        }
        List<Long> visited = new ArrayList<>();
        tree.verify(visited::add);
        assertThat(visited).containsExactlyElementsOf(model);
    }

    @Test
    void sortedInsertionStaysBalanced() {
        assertThat(ascending(65_535).height()).isEqualTo(16);
    }

    @Test
    void verifyCatchesDamage() {
        BlockTree reordered = ascending(7);
        ((long[]) Damage.get(reordered, "blocks"))[2] = PackedBlock.lowestOfSize(99);
        assertThatIllegalStateException()
                .isThrownBy(() -> reordered.verify(_ -> {}))
                .withMessageContaining("order");

        BlockTree pruned = ascending(7);
        ((int[]) Damage.get(pruned, "left"))[4] = 0;
        assertThatIllegalStateException()
                .isThrownBy(() -> pruned.verify(_ -> {}))
                .withMessageContaining("balance");

        BlockTree misinformed = ascending(7);
        Damage.add(misinformed, "largest", 1);
        assertThatIllegalStateException()
                .isThrownBy(() -> misinformed.verify(_ -> {}))
                .withMessageContaining("largest");
    }

    private static BlockTree ascending(int count) {
        BlockTree tree = new BlockTree();
        for (int sizeWords = 1; sizeWords <= count; sizeWords++) {
            tree.add(PackedBlock.lowestOfSize(sizeWords));
        }
        return tree;
    }
}
