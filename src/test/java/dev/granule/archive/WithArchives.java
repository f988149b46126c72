package dev.granule.archive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/// Writes archives to a temporary folder, verifies each, and closes them after the test.
abstract class WithArchives {
    @TempDir
    Path folder;

    private final List<Archive> opened = new ArrayList<>();

    @AfterEach
    void closeAll() {
        opened.forEach(Archive::close);
    }

    Path written(Object root) throws IOException {
        Path file = Files.createTempFile(folder, "test", ".granule");
        ArchiveWriter.write(file, root);
        return file;
    }

    Archive archiveOf(Object root) throws IOException {
        return kept(Archive.open(written(root)));
    }

    Archive kept(Archive archive) {
        opened.add(archive);
        archive.verify();
        return archive;
    }
}
