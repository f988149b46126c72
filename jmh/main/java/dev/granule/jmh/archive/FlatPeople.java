package dev.granule.jmh.archive;

import com.google.flatbuffers.FlatBufferBuilder;
import com.google.flatbuffers.Table;
import dev.granule.archive.file.AtomicFile;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.agrona.collections.Int2ObjectHashMap;

/// [People] in FlatBuffers, through the calls that generated accessors make, for this schema:
///
/// ```text
/// table City   { name: string; population: int; }
/// table Person { id: long; name: string; score: double; city: City; marks: [int]; }
/// table People { people: [Person]; }
/// ```
final class FlatPeople implements Library {
    private final Supplier<Arena> arenas;

    /// @param arenas map the file. Any thread can read an archive, so a shared arena does the same work: closing it
    ///     waits for all threads. A confined one does not.
    FlatPeople(Supplier<Arena> arenas) {
        this.arenas = arenas;
    }

    /// A reusable view of one table. A field's slot in the vtable is 4 + 2 × its number.
    static final class View extends Table {
        static View root(ByteBuffer bytes) {
            View root = new View();
            root.__reset(bytes.order(ByteOrder.LITTLE_ENDIAN).getInt(bytes.position()) + bytes.position(), bytes);
            return root;
        }

        int peopleCount() {
            return __vector_len(__offset(4));
        }

        int peopleVector() {
            return __vector(__offset(4));
        }

        View person(View into, int index) {
            return element(into, peopleVector(), index);
        }

        View element(View into, int vector, int index) {
            into.__reset(__indirect(vector + index * Integer.BYTES), bb);
            return into;
        }

        long id() {
            int offset = __offset(4);
            return offset == 0 ? 0 : bb.getLong(offset + bb_pos);
        }

        String string(int slot) {
            return __string(__offset(slot) + bb_pos);
        }

        People.Person toPerson(Int2ObjectHashMap<People.City> cities) {
            int[] marks = new int[__vector_len(__offset(12))];
            Arrays.setAll(marks, i -> bb.getInt(__vector(__offset(12)) + i * Integer.BYTES));
            People.City city = cities.computeIfAbsent(__indirect(__offset(10) + bb_pos), this::toCity);
            return new People.Person(id(), string(6), bb.getDouble(__offset(8) + bb_pos), city, marks);
        }

        private People.City toCity(int position) {
            View city = new View();
            city.__reset(position, bb);
            return new People.City(city.string(4), bb.getInt(city.__offset(6) + position));
        }
    }

    static View map(Path file, Arena arena) throws IOException {
        try (FileChannel channel = FileChannel.open(file)) {
            return View.root(channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), arena)
                    .asByteBuffer());
        }
    }

    @Override
    public void write(People people, Path file) throws IOException {
        FlatBufferBuilder builder = new FlatBufferBuilder(100 * people.people().size());
        IdentityHashMap<People.City, Integer> cities = new IdentityHashMap<>();
        int[] tables = people.people().stream()
                .mapToInt(person ->
                        add(builder, person, cities.computeIfAbsent(person.city(), city -> add(builder, city))))
                .toArray();
        int vector = builder.createVectorOfTables(tables);
        builder.startTable(1);
        builder.addOffset(0, vector, 0);
        builder.finish(builder.endTable());
        AtomicFile.replace(file, channel -> {
            for (ByteBuffer bytes = builder.dataBuffer(); bytes.hasRemaining(); ) {
                channel.write(bytes);
            }
        });
    }

    @Override
    public People read(Path file) throws IOException {
        try (Arena arena = arenas.get()) {
            View root = map(file, arena);
            View view = new View();
            Int2ObjectHashMap<People.City> cities = new Int2ObjectHashMap<>();
            return new People(IntStream.range(0, root.peopleCount())
                    .mapToObj(i -> root.person(view, i).toPerson(cities))
                    .toList());
        }
    }

    @Override
    public String name(Path file, int index) throws IOException {
        try (Arena arena = arenas.get()) {
            return map(file, arena).person(new View(), index).string(6);
        }
    }

    private static int add(FlatBufferBuilder builder, People.City city) {
        int name = builder.createString(city.name());
        builder.startTable(2);
        builder.addInt(1, city.population(), -1);
        builder.addOffset(0, name, 0);
        return builder.endTable();
    }

    private static int add(FlatBufferBuilder builder, People.Person person, int city) {
        int name = builder.createString(person.name());
        builder.startVector(Integer.BYTES, person.marks().length, Integer.BYTES);
        for (int i = person.marks().length - 1; i >= 0; i--) {
            builder.addInt(person.marks()[i]);
        }
        int marks = builder.endVector();
        builder.startTable(5);
        builder.addDouble(2, person.score(), -1);
        builder.addLong(0, person.id(), 0);
        builder.addOffset(4, marks, 0);
        builder.addOffset(3, city, 0);
        builder.addOffset(1, name, 0);
        return builder.endTable();
    }
}
