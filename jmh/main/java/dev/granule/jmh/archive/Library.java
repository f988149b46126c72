package dev.granule.jmh.archive;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import dev.granule.archive.Archive;
import dev.granule.archive.ArchiveWriter;
import dev.granule.archive.file.AtomicFile;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.lang.foreign.Arena;
import java.nio.channels.Channels;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.fory.Fory;
import org.apache.fory.config.Language;

/// One way to keep [People] in a file. Each tracks references, has its classes registered, and writes as Granule does:
/// to a temporary file, which is synced and renamed.
interface Library {
    int BUFFER_BYTES = 1 << 20;
    List<Class<?>> CLASSES = List.of(People.class, People.Person.class, People.City.class);

    void write(People people, Path file) throws IOException;

    People read(Path file) throws IOException;

    /// Opens the file and reads one person's name.
    default String name(Path file, int index) throws IOException {
        return read(file).people().get(index).name();
    }

    static Library named(String name) {
        return switch (name) {
            case "granule" -> new Granule();
            case "fory" -> new ForyLibrary();
            case "kryo" -> new KryoLibrary();
            case "flatbuffers" -> new FlatPeople(Arena::ofConfined);
            case "flatbuffers-shared" -> new FlatPeople(Arena::ofShared);
            case "jdk" -> new Jdk();
            default -> throw new IllegalArgumentException(name);
        };
    }

    final class Granule implements Library {
        @Override
        public void write(People people, Path file) throws IOException {
            ArchiveWriter.write(file, people);
        }

        @Override
        public People read(Path file) throws IOException {
            try (Archive archive = Archive.open(file)) {
                return archive.materialize(People.class);
            }
        }

        @Override
        public String name(Path file, int index) throws IOException {
            try (Archive archive = Archive.open(file)) {
                return archive.root()
                        .view(People.View.class)
                        .people()
                        .get(index)
                        .name();
            }
        }
    }

    /// It keeps its buffer from one write to the next, writes that in one call, and reads from one array.
    final class ForyLibrary implements Library {
        private final Fory fory = Fory.builder()
                .withLanguage(Language.JAVA)
                .withRefTracking(true)
                .withCompatible(false)
                .withBufferSizeLimitBytes(1 << 30)
                .build();

        ForyLibrary() {
            CLASSES.forEach(fory::register);
        }

        @Override
        public void write(People people, Path file) throws IOException {
            AtomicFile.replace(file, channel -> fory.serialize(Channels.newOutputStream(channel), people));
        }

        @Override
        public People read(Path file) throws IOException {
            return (People) fory.deserialize(Files.readAllBytes(file));
        }
    }

    final class KryoLibrary implements Library {
        private final Kryo kryo = new Kryo();

        KryoLibrary() {
            kryo.setReferences(true);
            CLASSES.forEach(kryo::register);
            kryo.register(ArrayList.class);
            kryo.register(int[].class);
        }

        @Override
        public void write(People people, Path file) throws IOException {
            AtomicFile.replace(file, channel -> {
                Output out = new Output(Channels.newOutputStream(channel), BUFFER_BYTES);
                kryo.writeObject(out, people);
                out.flush();
            });
        }

        @Override
        public People read(Path file) throws IOException {
            try (Input in = new Input(Files.newInputStream(file), BUFFER_BYTES)) {
                return kryo.readObject(in, People.class);
            }
        }
    }

    final class Jdk implements Library {
        @Override
        public void write(People people, Path file) throws IOException {
            AtomicFile.replace(file, channel -> {
                ObjectOutputStream out = new ObjectOutputStream(
                        new BufferedOutputStream(Channels.newOutputStream(channel), BUFFER_BYTES));
                out.writeObject(people);
                out.flush();
            });
        }

        @Override
        public People read(Path file) throws IOException {
            try (ObjectInputStream in =
                    new ObjectInputStream(new BufferedInputStream(Files.newInputStream(file), BUFFER_BYTES))) {
                return (People) in.readObject();
            } catch (ClassNotFoundException e) {
                throw new IOException(e);
            }
        }
    }
}
