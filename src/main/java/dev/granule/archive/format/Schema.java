package dev.granule.archive.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// The types of one file: the built-in ones, and those that it declares. Immutable. Two schemas are equal if their
/// bytes are, so what has been worked out for one file serves every file with the same types.
///
/// ```text
/// schema | typeCount:4 | type ... |
/// type   | form:4 | name | superclassCount:4 | name ... | fieldCount:4 | field ... |
/// field  | name | slot:4 | offset:4 |
/// name   | byteCount:4 | UTF-8 ... |
/// ```
public final class Schema {
    /// The numbers between the built-in types and this one are reserved.
    public static final int FIRST_DECLARED_ID = 32;

    public static final int MAX_BYTES = 1 << 24;

    /// Every type by its number. A reserved number holds [BuiltIns#FILLER], whose own number differs.
    final StoredType[] types;

    private final byte[] bytes;
    private final int hash;

    Schema(byte[] bytes, Failures failures) {
        this.bytes = bytes;
        this.hash = Arrays.hashCode(bytes);
        this.types = new Decoder(ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN), failures).types();
    }

    /// The bytes for types that are numbered from [#FIRST_DECLARED_ID].
    public static byte[] encode(List<StoredType> declared) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        putInt(out, declared.size());
        for (StoredType type : declared) {
            putInt(out, type.form().code());
            putName(out, type.name());
            putInt(out, type.superclasses().size());
            type.superclasses().forEach(name -> putName(out, name));
            putInt(out, type.fields().size());
            for (StoredType.Field field : type.fields()) {
                putName(out, field.name());
                putInt(out, field.slot().code());
                putInt(out, field.offset());
            }
        }
        return out.toByteArray();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Schema schema && Arrays.equals(bytes, schema.bytes);
    }

    @Override
    public int hashCode() {
        return hash;
    }

    private static void putName(ByteArrayOutputStream out, String name) {
        byte[] bytes = name.getBytes(UTF_8);
        putInt(out, bytes.length);
        out.writeBytes(bytes);
    }

    private static void putInt(ByteArrayOutputStream out, int value) {
        for (int shift = 0; shift < Integer.SIZE; shift += Byte.SIZE) {
            out.write(value >>> shift);
        }
    }

    private record Decoder(ByteBuffer in, Failures failures) {
        StoredType[] types() {
            List<StoredType> types = new ArrayList<>(BuiltIns.ALL);
            while (types.size() < FIRST_DECLARED_ID) {
                types.add(BuiltIns.FILLER);
            }
            try {
                for (int left = count(); left > 0; left--) {
                    types.add(type(types.size()));
                }
            } catch (BufferUnderflowException e) {
                throw damaged("ends early");
            }
            if (in.hasRemaining()) {
                throw damaged("goes on after its last type");
            }
            return types.toArray(new StoredType[0]);
        }

        private StoredType type(int id) {
            Form form = form(in.getInt());
            String name = name();
            List<String> superclasses = new ArrayList<>();
            for (int left = count(); left > 0; left--) {
                superclasses.add(name());
            }
            List<StoredType.Field> fields = fields(name);
            StoredType type = switch (form) {
                case OBJECT_ARRAY -> StoredType.sequence(id, form, name, Slot.POINTER);
                case ENUM, ADAPTED -> StoredType.wrapper(id, form, name, superclasses);
                default -> StoredType.structure(id, form, name, fields, superclasses);
            };
            if (!type.fields().equals(fields) || type.sizeBytes() > Layout.BLOCK_BYTES) {
                throw damaged("gives " + name + " fields that it cannot have");
            }
            return type;
        }

        private List<StoredType.Field> fields(String typeName) {
            List<StoredType.Field> fields = new ArrayList<>();
            Set<String> names = new HashSet<>();
            for (int left = count(); left > 0; left--) {
                StoredType.Field field = StoredType.Field.after(fields, name(), slot(in.getInt()));
                if (in.getInt() != field.offset() || !names.add(field.name())) {
                    throw damaged("misplaces or repeats the field " + typeName + "." + field.name());
                }
                fields.add(field);
            }
            return fields;
        }

        private Form form(int code) {
            for (Form form : Form.values()) {
                if (code != 0 && form.code() == code) {
                    return form;
                }
            }
            throw damaged("has the unknown form " + code);
        }

        private Slot slot(int code) {
            for (Slot slot : Slot.values()) {
                if (slot.code() == code) {
                    return slot;
                }
            }
            throw damaged("has the unknown slot " + code);
        }

        private String name() {
            byte[] bytes = new byte[count()];
            in.get(bytes);
            return new String(bytes, UTF_8);
        }

        private int count() {
            int count = in.getInt();
            if (count < 0 || count > in.remaining()) {
                throw damaged("has a count of " + Integer.toUnsignedString(count) + " that exceeds its size");
            }
            return count;
        }

        private RuntimeException damaged(String fault) {
            return failures.damaged("the schema " + fault);
        }
    }
}
