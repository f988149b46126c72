package dev.granule.archive;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/// Writes archives to a temporary folder, verifies each, and closes them after the test. It also collects warnings.
abstract class WithArchives {
    private static final Logger LOGGER = Logger.getLogger("dev.granule.archive");

    @TempDir
    Path folder;

    final List<String> warnings = new ArrayList<>();

    private final List<Archive> opened = new ArrayList<>();

    private final Handler collector = new Handler() {
        @Override
        public void publish(LogRecord record) {
            warnings.add(record.getMessage());
        }

        @Override
        public void flush() {}

        @Override
        public void close() {}
    };

    @BeforeEach
    void collectWarnings() {
        LOGGER.setUseParentHandlers(false);
        LOGGER.addHandler(collector);
    }

    @AfterEach
    void closeAll() {
        LOGGER.removeHandler(collector);
        opened.forEach(Archive::close);
    }

    Path newFile() throws IOException {
        return Files.createTempFile(folder, "test", ".granule");
    }

    Path written(Object root) throws IOException {
        Path file = newFile();
        ArchiveWriter.write(file, root);
        return file;
    }

    Archive archiveOf(Object root) throws IOException {
        return kept(Archive.open(written(root)));
    }

    Archive archiveOf(ArchiveWriter.Builder writer, Object root) throws IOException {
        Path file = newFile();
        writer.build().writeTo(file, root);
        return kept(Archive.open(file));
    }

    /// The object after a round trip, with its own class as the declared one.
    @SuppressWarnings("unchecked")
    <T> T copyOf(T root) throws IOException {
        return (T) archiveOf(root).materialize(root.getClass());
    }

    Archive kept(Archive archive) {
        opened.add(archive);
        archive.verify();
        return archive;
    }
}
