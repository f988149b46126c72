package dev.granule.archive;

import java.io.IOException;
import java.io.Serializable;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Date;
import java.util.Deque;
import java.util.EnumMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/// The graphs in the fixtures `released-*.granule.gz`, which version 0.1.0 wrote by running [#main]. The fixtures are
/// never written again, so these classes must keep their names and fields.
@SuppressWarnings({"ArrayRecordComponent", "NonApiType", "JdkObsolete", "JavaUtilDate", "IdentityHashMapUsage"})
final class ReleasedSamples {
    /// Adapters for types that had no built-in form then. Each stores another form than the built-in one does now.
    static final List<ArchiveAdapter> ADAPTERS = List.of(
            ArchiveAdapter.of(Date.class, Long.class, date -> date.getTime() / 1000, s -> new Date(s * 1000)),
            ArchiveAdapter.of(URI.class, String.class, uri -> "<" + uri + ">", ReleasedSamples::uriInBrackets),
            ArchiveAdapter.of(Locale.class, String.class, Locale::getLanguage, Locale::of),
            ArchiveAdapter.of(BitSet.class, byte[].class, BitSet::toByteArray, BitSet::valueOf),
            ArchiveAdapter.of(
                    Optional.class,
                    List.class,
                    one -> one.stream().toList(),
                    all -> all.stream().findAny()),
            ArchiveAdapter.of(
                    AtomicLong.class, String.class, AtomicLong::toString, s -> new AtomicLong(Long.parseLong(s))));

    private ReleasedSamples() {}

    record Adapted(Date date, URI uri, Locale locale, BitSet bits, Optional<String> optional, AtomicLong count) {}

    record PrimitiveArrays(boolean[] z, byte[] b, short[] s, char[] c, int[] i, long[] j, float[] f, double[] d) {}

    static final class Singleton implements Serializable {
        static final Singleton INSTANCE = new Singleton();
        private static final long serialVersionUID = 1L;

        private Object readResolve() {
            return INSTANCE;
        }
    }

    record Kinds(
            Samples.Everything everything,
            PrimitiveArrays arrays,
            Samples.City[][] cities,
            Samples.Bird bird,
            Singleton singleton,
            List<String> immutable,
            Deque<String> deque,
            Map<String, Integer> concurrent,
            Map<String, Integer> caseInsensitive,
            Map<String, Integer> byIdentity,
            NavigableMap<Integer, String> sorted,
            EnumMap<Samples.Colour, String> byColour,
            Map<UUID, Integer> byId,
            Map<Object, Integer> mixed) {}

    public static void main(String[] arguments) throws IOException {
        ArchiveWriter.write(Path.of(arguments[0], "released-kinds.granule"), kinds());
        ArchiveWriter.Builder writer = ArchiveWriter.builder();
        ADAPTERS.forEach(writer::adapter);
        writer.build().writeTo(Path.of(arguments[0], "released-adapted.granule"), adapted());
    }

    static Adapted adapted() {
        return new Adapted(
                new Date(86_400_000),
                URI.create("file:/a"),
                Locale.GERMAN,
                BitSet.valueOf(new long[] {5}),
                Optional.of("here"),
                new AtomicLong(7));
    }

    static Kinds kinds() {
        Map<String, Integer> caseInsensitive = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        caseInsensitive.put("Host", 1);
        Map<UUID, Integer> byId = new LinkedHashMap<>();
        Map<Object, Integer> mixed = new LinkedHashMap<>();
        for (int i = 0; i < 40; i++) {
            byId.put(new UUID(i, -i), i);
            mixed.put("key " + i, i);
        }
        mixed.put(Samples.Colour.RED, -1);
        return new Kinds(
                Samples.everything(),
                new PrimitiveArrays(
                        new boolean[] {true, false},
                        new byte[] {-1},
                        new short[] {-2},
                        new char[] {'c'},
                        new int[] {-4},
                        new long[] {-5},
                        new float[] {0.5f},
                        new double[] {Double.NaN}),
                new Samples.City[][] {{new Samples.City("Oslo", 1), null}, {}},
                new Samples.Bird("wren"),
                Singleton.INSTANCE,
                List.of("a"),
                new ArrayDeque<>(List.of("b", "c")),
                new ConcurrentHashMap<>(Map.of("d", 1)),
                caseInsensitive,
                new IdentityHashMap<>(Map.of("e", 2)),
                new TreeMap<>(Map.of(1, "one", 10, "ten")),
                new EnumMap<>(Map.of(Samples.Colour.GREEN, "green")),
                byId,
                mixed);
    }

    private static URI uriInBrackets(String text) {
        return URI.create(text.substring(1, text.length() - 1));
    }
}
