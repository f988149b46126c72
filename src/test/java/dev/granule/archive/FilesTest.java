package dev.granule.archive;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.archive.file.AtomicFile;
import dev.granule.testkit.ChildJvm;
import dev.granule.testkit.Eventually;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.Outcome;
import java.io.IOException;
import java.net.URI;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class FilesTest extends WithArchives {
    /// Maps the archives in the folder that `user.dir` names.
    static final class MapAll {
        public static void main(String[] arguments) throws IOException {
            try (DirectoryStream<Path> files = Files.newDirectoryStream(Path.of(""))) {
                for (Path file : files) {
                    try (Archive archive = Archive.map(file)) {
                        System.out.println(archive.root());
                    }
                }
            }
        }
    }

    @Test
    void aLinkIsFollowedAlsoIfItLeadsToNoFileYet() throws IOException {
        Path link = Files.createSymbolicLink(folder.resolve("link"), Path.of("target"));
        Path loop = Files.createSymbolicLink(folder.resolve("loop"), Path.of("loop"));

        ArchiveWriter.write(link, "text");

        assertThat(link).isSymbolicLink();
        assertThat(kept(Archive.open(folder.resolve("target"))).root().asString())
                .isEqualTo("text");
        assertThatThrownBy(() -> ArchiveWriter.write(loop, "text")).hasMessageContaining("symbolic links");
    }

    @Test
    void theNewContentHasTheOldOwnerAndPermissionsFromItsFirstByte() throws IOException {
        Path file = written("old");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("r--r-----"));
        if (Files.getOwner(file).getName().equals("root")) {
            Files.setAttribute(file, "unix:uid", 4321);
            Files.setAttribute(file, "unix:gid", 8765);
        }
        Map<String, Object> before = Files.readAttributes(file, "unix:uid,gid,mode");

        AtomicFile.replace(file, _ -> {
            try (Stream<Path> files = Files.list(folder)) {
                Path temporary =
                        files.filter(Predicate.not(file::equals)).findAny().orElseThrow();
                assertThat(Files.readAttributes(temporary, "unix:uid,gid,mode")).isEqualTo(before);
            }
        });

        assertThat(Files.readAttributes(file, "unix:uid,gid,mode")).isEqualTo(before);
    }

    @Test
    void anArchiveInAZipFileIsWrittenAndRead() throws IOException {
        try (FileSystem zip = FileSystems.newFileSystem(folder.resolve("all.zip"), Map.of("create", "true"))) {
            Path file = zip.getPath("inner.granule");
            ArchiveWriter.write(file, "old");
            ArchiveWriter.builder()
                    .build()
                    .writeMapTo(file, Map.of("k", "new").entrySet().iterator());

            assertThat(kept(Archive.open(file)).root()).hasToString("{k=new}");
            assertThat(kept(Archive.map(file)).root()).hasToString("{k=new}");
        }
    }

    @Test
    void mapOpensTheSameFileAsOpenWhateverTheFolderAndTheLocale() throws IOException {
        Path data = Files.createDirectory(folder.resolve("data"));
        ArchiveWriter.write(data.resolve("a+%20b"), "right");
        ArchiveWriter.write(folder.resolve("a+%20b"), "wrong");
        ArchiveWriter.write(Path.of(URI.create(data.toUri() + "gr%C3%B6%FFe")), "right");
        ProcessBuilder java = new ProcessBuilder(ChildJvm.command(List.of("-Duser.dir=" + data), MapAll.class));
        java.directory(folder.toFile()).environment().put("LC_ALL", "C");

        assertThat(Outcome.of(java).successfulOut().lines()).containsExactly("right", "right");
    }

    @Test
    void anAutomaticArchiveLivesAsLongAsItsValues() throws IOException {
        Path file = written(List.of("old"));
        BooleanSupplier isMapped = () ->
                Kernel.mappings().stream().anyMatch(mapping -> mapping.name().startsWith(file.toString()));
        Deque<ArchiveValue> readers = new ArrayDeque<>();
        readers.add(Archive.openAuto(file).root());
        ArchiveWriter.write(file, List.of("new"));
        System.gc();

        assertThat(readers.element().materialize(Object.class)).hasToString("[old]");
        assertThat(isMapped.getAsBoolean()).isTrue();
        readers.clear();
        Eventually.holdsAfterCollection("the file is unmapped", () -> !isMapped.getAsBoolean());
    }

    @Test
    void loadMakesThePagesResident() throws IOException {
        try (Archive archive = Archive.open(written(new byte[16 << 20]))) {
            archive.load();

            assertThat(residentKib(archive.closedPortion().address())).isGreaterThan(12 << 10);
        }
    }

    /// How much of the mapping around an address this process has in its page tables.
    private static long residentKib(long address) throws IOException {
        long start = Kernel.mappings().stream()
                .filter(mapping -> mapping.start() <= address && address < mapping.end())
                .findFirst()
                .orElseThrow()
                .start();
        return Files.readAllLines(Path.of("/proc/self/smaps")).stream()
                .dropWhile(line -> !line.startsWith("%08x-".formatted(start)))
                .filter(line -> line.startsWith("Rss:"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .findFirst()
                .orElseThrow();
    }
}
