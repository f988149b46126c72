package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;

/// Files that version 0.1.0 wrote must read, and materialize as they did then.
class ReleasedFilesTest extends WithArchives {
    @Test
    void everyKindOfValueMaterializesAsItDid() throws IOException {
        ReleasedSamples.Kinds original = ReleasedSamples.kinds();
        ReleasedSamples.Kinds copy = fixture("released-kinds").materialize(ReleasedSamples.Kinds.class);

        assertThat(copy.everything()).isEqualTo(original.everything());
        assertThat(copy.arrays())
                .usingRecursiveComparison()
                .withComparatorForType(Double::compare, Double.class)
                .isEqualTo(original.arrays());
        assertThat(copy.cities()).isDeepEqualTo(original.cities());
        assertThat(List.of(copy.bird().name, copy.bird().legs)).containsExactly("wren", 22L);
        assertThat(copy.singleton()).isNotSameAs(original.singleton());
        assertThat(copy.immutable()).isExactlyInstanceOf(ArrayList.class).containsExactly("a");
        assertThat(copy.deque()).isExactlyInstanceOf(LinkedList.class).containsExactly("b", "c");
        assertThat(copy.concurrent()).isExactlyInstanceOf(LinkedHashMap.class).isEqualTo(Map.of("d", 1));
        assertThat(copy.caseInsensitive())
                .isExactlyInstanceOf(LinkedHashMap.class)
                .isEqualTo(Map.of("Host", 1));
        assertThat(copy.byIdentity()).isExactlyInstanceOf(IdentityHashMap.class).hasSize(1);
        assertThat(List.of(copy.sorted(), copy.byColour(), copy.byId(), copy.mixed()))
                .isEqualTo(List.of(original.sorted(), original.byColour(), original.byId(), original.mixed()));
    }

    @Test
    void keysAreFoundInPlace() throws IOException {
        ArchiveValue root = fixture("released-kinds").root();

        assertThat(root.get("byId").get(new UUID(7, -7).toString()).asLong()).isEqualTo(7);
        assertThat(root.get("mixed").get("key 9").asLong()).isEqualTo(9);
        assertThat(root.get("mixed").get("RED").asLong()).isEqualTo(-1);
        assertThat(root.get("byId").findKey(new UUID(8, -8)).orElseThrow().asInt())
                .isEqualTo(8);
        assertThat(root.get("sorted").get(10).asString()).isEqualTo("ten");
    }

    @Test
    void whatAUsersAdapterWroteIsReadByThatAdapterAlone() throws IOException {
        Archive archive = fixture("released-adapted");
        Materializer.Builder materializer = Materializer.builder();
        ReleasedSamples.ADAPTERS.forEach(materializer::adapter);

        assertThat(materializer.build().materialize(archive.root(), ReleasedSamples.Adapted.class))
                .hasToString(ReleasedSamples.adapted().toString());
        assertThatThrownBy(() -> archive.materialize(ReleasedSamples.Adapted.class))
                .hasMessageContaining("root.date", "java.util.Date", "pass its adapter");
    }

    @Test
    void openRootsCyclesAndLongArraysRead() throws IOException {
        ArchiveValue root = fixture("version-1").root();

        assertThat(root.get("closed").materialize(Samples.Everything.class)).isEqualTo(Samples.everything());
        assertThat(root.get("open").get("next").get("next").get("next").reference())
                .isEqualTo(root.get("open").reference());
        assertThat(root.get("long").materialize(byte[].class)).isEqualTo(new byte[1_500_000]);
        assertThat(root.get("closed").get("byName").get("c").asString()).isEqualTo("BLUE");
    }

    private Archive fixture(String name) throws IOException {
        Path file = folder.resolve(name);
        try (InputStream in = new GZIPInputStream(getClass().getResourceAsStream(name + ".granule.gz"))) {
            Files.copy(in, file);
        }
        return kept(Archive.open(file));
    }
}
