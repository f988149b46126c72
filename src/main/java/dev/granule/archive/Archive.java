package dev.granule.archive;

import dev.granule.archive.format.Failures;
import dev.granule.archive.format.Image;
import dev.granule.archive.mapping.ArchiveFile;
import dev.granule.archive.mapping.Mapping;
import dev.granule.archive.reflect.JavaField;
import dev.granule.os.Backend;
import dev.granule.os.Platform;
import dev.granule.os.SystemCalls;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// An archive file, read in place. Thread-safe. The caller must close it, which ends all its values and handles: a
/// later read throws [IllegalStateException].
///
/// Nothing in the file is trusted. Without [#verify], a damaged one gives [ArchiveFormatException] or wrong values, but
/// never a crash, a hang or a huge allocation. The file may be replaced or deleted while it is open, but not changed in
/// place: if it shrinks, the JVM throws `InternalError`.
public final class Archive implements AutoCloseable {
    static final Failures FAILURES = new Failures(
            ArchiveFormatException::new,
            ArchiveMismatchException::new,
            failure -> failure.getClass() == ArchiveFormatException.class);

    /// Null if the archive closes when it is unreachable.
    private final @Nullable Arena arena;

    private final ArchiveFile file;
    private final Image image;

    private interface Opener {
        Mapping.Result open(Arena arena) throws IOException;
    }

    private Archive(@Nullable Arena arena, Mapping.Result opened) {
        this.arena = arena;
        this.file = opened.file();
        this.image = opened.image();
    }

    /// Opens a file for reading, in a time that does not depend on its size. This needs no native access.
    ///
    /// @throws ArchiveFormatException if the file is not an archive, is of a later version, or is truncated
    /// @throws IOException if it cannot be read
    public static Archive open(Path path) throws IOException {
        return opened(path, arena -> inPlace(path, arena));
    }

    /// Like [#open], but the archive is unmapped by the garbage collector, some time after neither it nor any of
    /// its values, views or handles is reachable. [#close] does nothing. So a service can swap in a new file, and
    /// readers of the old one finish undisturbed.
    ///
    /// @throws ArchiveFormatException as [#open] does
    /// @throws IOException if the file cannot be read
    public static Archive openAuto(Path path) throws IOException {
        try {
            return new Archive(null, inPlace(path, Arena.ofAuto()));
        } catch (ArchiveFormatException damage) {
            throw naming(path, damage);
        }
    }

    /// Opens a file so that its pointers are true addresses, which native code can follow, and its open objects can
    /// be written. Writes stay in this process.
    ///
    /// At the requested address this takes constant time, and shares the closed portion with other processes; call
    /// [#verify] before native code reads an untrusted file. If that address is taken, the file is verified and
    /// then relocated. The portable back end always does that, on a copy.
    ///
    /// @throws ArchiveFormatException as [#open] does, or for any damage if the file has to be relocated
    /// @throws IOException if it cannot be read or mapped
    /// @throws IllegalCallerException if native access is denied
    public static Archive map(Path path) throws IOException {
        return Platform.isNative() && ArchiveFile.isOnDisk(path)
                ? map(path, Backend.systemCalls())
                : opened(path, arena -> Mapping.copy(path, arena, FAILURES));
    }

    static Archive map(Path path, SystemCalls calls) throws IOException {
        return opened(path, arena -> Mapping.map(path, arena, calls, FAILURES));
    }

    /// The object that was written; for [ArchiveRoots], a map from their names.
    public ArchiveValue root() {
        return value(image.root());
    }

    /// The object that a [reference][ArchiveValue#reference] stands for.
    public ArchiveValue value(long reference) {
        return ArchiveValue.at(image, reference);
    }

    /// A handle on a field of the stored class with this name, and of its subclasses.
    ///
    /// @throws ArchiveMismatchException if the archive has no object with such a field
    public ArchiveField field(String typeName, String fieldName) {
        return new ArchiveField(image, typeName, typeName, fieldName);
    }

    /// Like [#field(String, String)], for the stored class with the name of this one.
    public ArchiveField field(Class<?> type, String fieldName) {
        Class<?> owner = JavaField.lineage(type).stream()
                .filter(one -> Stream.of(one.getDeclaredFields())
                        .anyMatch(field -> field.getName().equals(fieldName)))
                .findFirst()
                .orElse(type);
        return new ArchiveField(image, type.getName(), owner.getName(), fieldName);
    }

    /// Rebuilds the root as Java objects, with the defaults of [Materializer]. They do not depend on the archive.
    public <T> T materialize(Class<T> declared) {
        return root().materialize(declared);
    }

    /// Checks all of the file, in linear time and with heap of 1/32 of its size.
    ///
    /// @throws ArchiveFormatException at the first fault
    public void verify() {
        file.verify(_ -> {});
    }

    /// Reads all the objects into memory now, so that later reads need not wait for the disk. It takes time in
    /// proportion to the file. The system may still drop the pages when memory is short.
    ///
    /// @throws IllegalStateException if the archive is closed
    public void load() {
        if (arena != null && !arena.scope().isAlive()) {
            throw new IllegalStateException("the archive is closed");
        }
        MemorySegment bytes = file.image().memory();
        if (bytes.isMapped()) {
            bytes.load();
        }
    }

    /// The raw address at which the file asks for its first region.
    public long requestedAddress() {
        return file.header().requestedAddress();
    }

    /// Whether [#map] had to put the regions elsewhere.
    public boolean isRelocated() {
        return image.open().address() != requestedAddress();
    }

    /// The bytes of the open objects, which are writable after [#map]. A downcall that is passed this segment or
    /// the other keeps the archive from closing.
    public MemorySegment openPortion() {
        return image.memory().asSlice(image.open().offset(), image.open().sizeBytes());
    }

    /// The bytes of the closed objects, read-only.
    public MemorySegment closedPortion() {
        return image.memory()
                .asSlice(image.closed().offset(), image.closed().sizeBytes())
                .asReadOnly();
    }

    /// Unmaps the file. Closing again does no harm.
    ///
    /// @throws IllegalStateException while a downcall holds one of the portions; the archive then stays open
    @Override
    public synchronized void close() {
        if (arena != null && arena.scope().isAlive()) {
            arena.close();
        }
    }

    private static Archive opened(Path path, Opener opener) throws IOException {
        Arena arena = Arena.ofShared();
        try {
            return new Archive(arena, opener.open(arena));
        } catch (Throwable failure) {
            arena.close();
            if (failure instanceof ArchiveFormatException damage) {
                throw naming(path, damage);
            }
            throw failure;
        }
    }

    private static Mapping.Result inPlace(Path path, Arena arena) throws IOException {
        ArchiveFile file = ArchiveFile.map(path, arena, FAILURES);
        return new Mapping.Result(file, file.image());
    }

    private static ArchiveFormatException naming(Path path, ArchiveFormatException damage) {
        return new ArchiveFormatException(path + ": " + damage.getMessage(), damage);
    }
}
