package dev.granule.archive.buffer;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.Objects;
import java.util.UUID;

/// Replaces a file so that it is always whole: the old one, or the new one.
public final class AtomicFile {
    /// Writes a file's contents.
    @FunctionalInterface
    public interface Contents {
        void writeTo(FileChannel file) throws IOException;
    }

    private AtomicFile() {}

    /// Writes a temporary file beside the target, syncs it, and renames it. A link is followed, and an old file's
    /// permissions are kept.
    public static void replace(Path path, Contents contents) throws IOException {
        boolean exists = Files.exists(path);
        if (exists && !Files.isRegularFile(path)) {
            throw new FileSystemException(path.toString(), null, "is not a regular file");
        }
        Path target = exists ? path.toRealPath() : path.toAbsolutePath();
        Path temporary = target.resolveSibling(".granule-" + UUID.randomUUID() + ".tmp");
        try {
            try (FileChannel file =
                    FileChannel.open(temporary, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
                if (exists && Files.getFileAttributeView(target, PosixFileAttributeView.class) != null) {
                    Files.setPosixFilePermissions(temporary, Files.getPosixFilePermissions(target));
                }
                contents.writeTo(file);
                file.force(true);
            }
            Files.move(temporary, target, StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException e) {
            throw blaming(path, e);
        } finally {
            temporary.toFile().delete();
        }
        syncFolder(target.resolveSibling("."));
    }

    /// The temporary file's name means nothing to the caller.
    private static IOException blaming(Path path, IOException failure) {
        IOException named = switch (failure) {
            case NoSuchFileException _ -> new NoSuchFileException(path.toString(), null, "its folder does not exist");
            case AccessDeniedException _ -> new AccessDeniedException(path.toString());
            case FileSystemException other -> new FileSystemException(path.toString(), null, other.getReason());
            default ->
                new FileSystemException(
                        path.toString(), null, Objects.requireNonNullElse(failure.getMessage(), failure.toString()));
        };
        named.initCause(failure);
        return named;
    }

    private static void syncFolder(Path folder) {
        try (FileChannel entries = FileChannel.open(folder)) {
            entries.force(true);
        } catch (IOException unsupported) {
            // Windows and some file systems cannot sync a folder. After a power cut the old file may be back, whole.
        }
    }
}
