package dev.granule.archive.file;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.granule.archive.reflect.Losses;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;

/// Replaces a file so that it is always whole: the old one, or the new one.
public final class AtomicFile {
    /// As many symbolic links as Linux follows.
    private static final int MAX_LINKS = 40;

    /// Writes a file's contents.
    @FunctionalInterface
    public interface Contents {
        /// Is given the file empty, and open for reading as well.
        void writeTo(FileChannel file) throws IOException;
    }

    private AtomicFile() {}

    /// Writes a temporary file beside the target, syncs it, and renames it. A link is followed, also if it leads to
    /// no file yet. An old file's owner, group and permissions are set before the first byte is written.
    public static void replace(Path path, Contents contents) throws IOException {
        try {
            Path target = targetOf(path);
            Path temporary = temporaryBeside(target);
            try {
                writeAndSync(temporary, target, contents);
                Files.move(temporary, target, StandardCopyOption.ATOMIC_MOVE, StandardCopyOption.REPLACE_EXISTING);
            } finally {
                deleteIfThere(temporary);
            }
            syncFolder(target.resolveSibling("."));
        } catch (IOException e) {
            throw blaming(path, e);
        } catch (Transfers.Failure e) {
            throw blaming(path, Objects.requireNonNull(e.getCause()));
        }
    }

    /// A private file on the disk of `path`, which is gone once it is closed.
    public static FileChannel openScratch(Path path) throws IOException {
        boolean isOnDisk = path.getFileSystem().equals(FileSystems.getDefault());
        Path scratch =
                temporaryBeside(isOnDisk ? targetOf(path) : Path.of(System.getProperty("java.io.tmpdir"), "any"));
        return FileChannel.open(scratch, Set.of(CREATE_NEW, READ, WRITE, DELETE_ON_CLOSE), ownerOnly(scratch));
    }

    private static Path targetOf(Path path) throws IOException {
        Path target = path.toAbsolutePath();
        for (int links = 0; Files.isSymbolicLink(target); links++) {
            if (links == MAX_LINKS) {
                throw new FileSystemException(path.toString(), null, "has too many levels of symbolic links");
            }
            target = target.resolveSibling(Files.readSymbolicLink(target));
        }
        // This asks about the path, since a link such as /dev/stdout can lead to a pipe that has no name.
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new FileSystemException(path.toString(), null, "is not a regular file");
        }
        return target;
    }

    private static Path temporaryBeside(Path target) {
        return target.resolveSibling(".granule-" + UUID.randomUUID() + ".tmp");
    }

    private static void writeAndSync(Path temporary, Path target, Contents contents) throws IOException {
        FileAttribute<?>[] ownerOnly = ownerOnly(target);
        boolean inherits = ownerOnly.length > 0 && Files.exists(target);
        try (FileChannel file = FileChannel.open(
                temporary, Set.of(CREATE_NEW, READ, WRITE), inherits ? ownerOnly : new FileAttribute<?>[0])) {
            if (inherits) {
                inherit(Files.readAttributes(target, PosixFileAttributes.class), temporary, target);
            }
            contents.writeTo(file);
            file.force(true);
        }
    }

    private static FileAttribute<?>[] ownerOnly(Path file) {
        FileSystem system = file.getFileSystem();
        return system.equals(FileSystems.getDefault())
                        && system.supportedFileAttributeViews().contains("posix")
                ? new FileAttribute<?>[] {
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"))
                }
                : new FileAttribute<?>[0];
    }

    /// Only a privileged process can give a file away, or to a group that it is not in. Another group must not get
    /// the old group's rights, so it gets those that everyone had.
    private static void inherit(PosixFileAttributes old, Path temporary, Path target) throws IOException {
        PosixFileAttributeView view =
                Files.getFileAttributeView(temporary, PosixFileAttributeView.class, LinkOption.NOFOLLOW_LINKS);
        PosixFileAttributes created = view.readAttributes();
        String rights = PosixFilePermissions.toString(old.permissions());
        if (!created.group().equals(old.group())) {
            try {
                view.setGroup(old.group());
            } catch (FileSystemException refused) {
                rights = rights.substring(0, 3) + rights.substring(6) + rights.substring(6);
                Losses.log(target + " cannot keep its group " + old.group() + ": " + refused.getReason());
            }
        }
        view.setPermissions(PosixFilePermissions.fromString(rights));
        if (!created.owner().equals(old.owner())) {
            try {
                view.setOwner(old.owner());
            } catch (FileSystemException refused) {
                Losses.log(target + " cannot keep its owner " + old.owner() + ": " + refused.getReason());
            }
        }
    }

    private static void deleteIfThere(Path temporary) {
        try {
            Files.deleteIfExists(temporary);
        } catch (IOException secondary) {
            // The file is still there only if writing has failed, and that is the failure to report.
        }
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
        } catch (IOException | UnsupportedOperationException unsupported) {
            // Windows and some file systems cannot sync a folder. After a power cut the old file may be back, whole.
        }
    }
}
