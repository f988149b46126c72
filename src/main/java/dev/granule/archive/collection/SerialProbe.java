package dev.granule.archive.collection;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/// Learns what no method of a JDK collection tells, from its documented serial form. That needs no access to its
/// private fields.
///
/// The probe serializes one object. It notes each object that this one refers to, and writes null in its place.
final class SerialProbe extends ObjectOutputStream {
    private final ByteArrayOutputStream bytes;
    private final List<Object> referents = new ArrayList<>();
    private boolean rootSeen;

    private SerialProbe(ByteArrayOutputStream bytes) throws IOException {
        super(bytes);
        this.bytes = bytes;
        enableReplaceObject(true);
    }

    /// The collection behind one of the wrappers of `Collections`. Null if that serializes as something else, as
    /// `List.of` does.
    static @Nullable Object backingOf(Object wrapper) {
        List<Object> referents = of(wrapper).referents;
        Object first = referents.isEmpty() ? null : referents.getFirst();
        return first instanceof Collection || first instanceof Map ? first : null;
    }

    /// Whether the collection behind a wrapper serializes as a proxy that is nested in a sorted collection's
    /// class.
    static boolean hasSortedProxy(Object wrapper) {
        List<Object> referents = of(wrapper).referents;
        Class<?> owner =
                referents.isEmpty() ? null : referents.getFirst().getClass().getEnclosingClass();
        return owner != null && (SortedSet.class.isAssignableFrom(owner) || SortedMap.class.isAssignableFrom(owner));
    }

    static boolean isFair(BlockingQueue<?> queue) {
        return of(queue).referents.stream().anyMatch(part -> part instanceof ReentrantLock lock && lock.isFair());
    }

    /// The entries come first in the serial form, and the defaults after them. A subclass's fields follow, and
    /// one of those could be taken for the defaults.
    static @Nullable Properties defaultsOf(Properties properties) {
        Set<Object> values = Collections.newSetFromMap(new IdentityHashMap<>());
        values.addAll(properties.values());
        return (Properties) of(properties).referents.stream()
                .filter(part -> part instanceof Properties && !values.contains(part))
                .findFirst()
                .orElse(null);
    }

    /// The serial form has a block of 8 bytes that ends in the size, the keys and values, an end mark, and then the
    /// field `accessOrder`. A key or a value is written as null, unless it is the map itself.
    static boolean isAccessOrdered(Map<?, ?> map) {
        ByteBuffer form = ByteBuffer.wrap(of(map).bytes.toByteArray());
        for (int block = 0; block + 12 <= form.limit(); block++) {
            if (form.get(block) == TC_BLOCKDATA && form.get(block + 1) == 8 && form.getInt(block + 6) == map.size()) {
                int at = block + 10;
                while (at < form.limit() && (form.get(at) == TC_NULL || form.get(at) == TC_REFERENCE)) {
                    at += form.get(at) == TC_NULL ? 1 : 1 + Integer.BYTES;
                }
                if (at + 1 < form.limit() && form.get(at) == TC_ENDBLOCKDATA) {
                    return form.get(at + 1) != 0;
                }
            }
        }
        return false;
    }

    @Override
    protected @Nullable Object replaceObject(Object object) {
        if (!rootSeen) {
            rootSeen = true;
            return object;
        }
        referents.add(object);
        return null;
    }

    private static SerialProbe of(Object root) {
        try {
            SerialProbe probe = new SerialProbe(new ByteArrayOutputStream());
            probe.writeAsFarAsPossible(root);
            return probe;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void writeAsFarAsPossible(Object root) throws IOException {
        try {
            writeObject(root);
        } catch (IOException | UnsupportedOperationException refused) {
            // A subclass or a referent may refuse to be serialized. What came before it is still of use.
        }
        flush();
    }
}
