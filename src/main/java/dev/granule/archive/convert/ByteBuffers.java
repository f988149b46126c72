package dev.granule.archive.convert;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.InvalidMarkException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/// Stores a `ByteBuffer` as a map with all its bytes, its indexes and its modes.
final class ByteBuffers {
    private static final int NO_MARK = -1;

    private ByteBuffers() {}

    static Map<String, Object> toMap(ByteBuffer buffer) {
        byte[] bytes = new byte[buffer.capacity()];
        buffer.duplicate().clear().get(bytes);
        Map<String, Object> map = new LinkedHashMap<>();
        map.put("bytes", bytes);
        map.put("mark", markOf(buffer));
        map.put("position", buffer.position());
        map.put("limit", buffer.limit());
        map.put("bigEndian", buffer.order().equals(ByteOrder.BIG_ENDIAN));
        map.put("direct", buffer.isDirect());
        map.put("readOnly", buffer.isReadOnly());
        return map;
    }

    static ByteBuffer fromMap(Map<?, ?> map) {
        byte[] bytes = get(map, "bytes", byte[].class);
        ByteBuffer buffer = get(map, "direct", Boolean.class)
                ? ByteBuffer.allocateDirect(bytes.length).put(bytes)
                : ByteBuffer.wrap(bytes);
        int mark = get(map, "mark", Integer.class);
        if (mark != NO_MARK) {
            buffer.position(mark).mark();
        }
        buffer.position(get(map, "position", Integer.class)).limit(get(map, "limit", Integer.class));
        return (get(map, "readOnly", Boolean.class) ? buffer.asReadOnlyBuffer() : buffer)
                .order(get(map, "bigEndian", Boolean.class) ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
    }

    private static int markOf(ByteBuffer buffer) {
        try {
            return buffer.duplicate().reset().position();
        } catch (InvalidMarkException none) {
            return NO_MARK;
        }
    }

    private static <T> T get(Map<?, ?> map, String key, Class<T> type) {
        return type.cast(Objects.requireNonNull(map.get(key), key));
    }
}
