package dev.granule.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import dev.granule.testkit.Eventually;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class RegistryTest {
    private final Registry<Object> registry = new Registry<>();

    @Test
    void listsItsMembersOldestFirst() {
        Random random = new Random(1);
        List<Object> model = new ArrayList<>();
        for (int step = 0; step < 1000; step++) {
            if (model.isEmpty() || random.nextInt(5) < 3) {
                model.add(new Object());
                registry.add(model.getLast());
                registry.add(model.getFirst());
            } else {
                registry.remove(model.remove(random.nextInt(model.size())));
            }
            assertThat(registry.snapshot()).isEqualTo(model);
            assertThat(registry.isEmpty()).isEqualTo(model.isEmpty());
        }
    }

    @Test
    void keepsOnlyStrongMembersAlive() {
        registry.add(new AtomicReference<>("weak"));
        registry.addStrongly(new AtomicReference<>("strong"));
        Eventually.holdsAfterCollection("one is left", () -> registry.snapshot().size() == 1);
        assertThat(registry.snapshot().getFirst()).hasToString("strong");
    }
}
