package dev.granule.sampling.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/// The types in the files of [JfrWriter]. A JFR file describes itself: its metadata is a tree of named elements with
/// text attributes, and a value is its fields in the order declared here.
final class JfrMetadata {
    // Ids 0 and 1 are the metadata and the constant pools. Readers know the JDK's types by name, not by id.
    static final int SITE_EVENT = 2;
    static final int STACK_TRACE = 3;
    static final int METHOD = 4;
    static final int CLASS = 5;
    static final int SYMBOL = 6;
    static final int FRAME_TYPE = 7;
    private static final int STACK_FRAME = 8;
    private static final int BOOLEAN = 9;
    private static final int INT = 10;
    private static final int LONG = 11;
    private static final int STRING = 12;
    private static final int LABEL = 13;
    private static final int CATEGORY = 14;
    private static final int CONTENT_TYPE = 15;
    private static final int TIMESTAMP = 16;
    private static final int DATA_AMOUNT = 17;

    private static final int UTF8_STRING = 3;

    private JfrMetadata() {}

    /// The body of the metadata event: the string table, then the tree, which refers to it.
    static WireBuffer encode() {
        Element types = new Element("metadata").add(siteEvent());
        stackTypes().forEach(types::add);
        basicTypes().forEach(types::add);
        Element region = new Element("region").with("locale", "en").with("gmtOffset", 0);

        IdTable<String> strings = new IdTable<>(0);
        WireBuffer tree = new WireBuffer();
        new Element("root").add(types).add(region).encode(strings, tree);
        WireBuffer body = new WireBuffer().varint(strings.values().size());
        strings.values().forEach(text -> body.raw(string(text)));
        return body.raw(tree);
    }

    static WireBuffer string(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        return new WireBuffer().varint(UTF8_STRING).varint(bytes.length).raw(bytes);
    }

    private static Element siteEvent() {
        return type(SITE_EVENT, "dev.granule.AllocationSite")
                .with("superType", "jdk.jfr.Event")
                .add(annotation(LABEL, "Off-Heap Allocation Site"))
                .add(new Element("annotation").with("class", CATEGORY).with("value-0", "Granule"))
                .add(labelled(field("startTime", LONG), "Start Time").add(annotation(TIMESTAMP, "TICKS")))
                .add(labelled(pooled("stackTrace", STACK_TRACE), "Stack Trace"))
                .add(labelled(field("owner", STRING), "Owner"))
                .add(labelled(field("allocatedBlocks", LONG), "Allocated Blocks"))
                .add(labelled(field("allocatedBytes", LONG), "Allocated").add(annotation(DATA_AMOUNT, "BYTES")))
                .add(labelled(field("liveBlocks", LONG), "Live Blocks"))
                .add(labelled(field("liveBytes", LONG), "Live").add(annotation(DATA_AMOUNT, "BYTES")));
    }

    private static List<Element> stackTypes() {
        return List.of(
                type(STACK_TRACE, "jdk.types.StackTrace")
                        .add(field("truncated", BOOLEAN))
                        .add(field("frames", STACK_FRAME).with("dimension", 1)),
                type(STACK_FRAME, "jdk.types.StackFrame")
                        .add(pooled("method", METHOD))
                        .add(field("lineNumber", INT))
                        .add(field("bytecodeIndex", INT))
                        .add(pooled("type", FRAME_TYPE)),
                type(METHOD, "jdk.types.Method")
                        .add(pooled("type", CLASS))
                        .add(pooled("name", SYMBOL))
                        .add(pooled("descriptor", SYMBOL))
                        .add(field("modifiers", INT))
                        .add(field("hidden", BOOLEAN)),
                type(CLASS, "java.lang.Class").add(pooled("name", SYMBOL)).add(field("modifiers", INT)),
                type(SYMBOL, "jdk.types.Symbol").with("simpleType", true).add(field("string", STRING)),
                type(FRAME_TYPE, "jdk.types.FrameType").with("simpleType", true).add(field("description", STRING)));
    }

    private static List<Element> basicTypes() {
        Element text = field("value", STRING);
        Element isContentType = new Element("annotation").with("class", CONTENT_TYPE);
        return List.of(
                type(BOOLEAN, "boolean"),
                type(INT, "int"),
                type(LONG, "long"),
                type(STRING, "java.lang.String"),
                annotationType(LABEL, "Label").add(text),
                annotationType(CATEGORY, "Category").add(field("value", STRING).with("dimension", 1)),
                annotationType(CONTENT_TYPE, "ContentType"),
                annotationType(TIMESTAMP, "Timestamp").add(text).add(isContentType),
                annotationType(DATA_AMOUNT, "DataAmount").add(text).add(isContentType));
    }

    private static Element type(int id, String name) {
        return new Element("class").with("id", id).with("name", name);
    }

    private static Element annotationType(int id, String simpleName) {
        return type(id, "jdk.jfr." + simpleName).with("superType", "java.lang.annotation.Annotation");
    }

    private static Element field(String name, int typeId) {
        return new Element("field").with("name", name).with("class", typeId);
    }

    /// A field that holds a key into the constant pool of its type.
    private static Element pooled(String name, int typeId) {
        return field(name, typeId).with("constantPool", true);
    }

    private static Element labelled(Element field, String label) {
        return field.add(annotation(LABEL, label));
    }

    private static Element annotation(int typeId, String value) {
        return new Element("annotation").with("class", typeId).with("value", value);
    }

    private static final class Element {
        private final String name;
        private final Map<String, String> attributes = new LinkedHashMap<>();
        private final List<Element> children = new ArrayList<>();

        Element(String name) {
            this.name = name;
        }

        Element with(String attribute, Object value) {
            attributes.put(attribute, value.toString());
            return this;
        }

        Element add(Element child) {
            children.add(child);
            return this;
        }

        void encode(IdTable<String> strings, WireBuffer out) {
            out.varint(strings.idOf(name)).varint(attributes.size());
            attributes.forEach((key, value) -> out.varint(strings.idOf(key)).varint(strings.idOf(value)));
            out.varint(children.size());
            children.forEach(child -> child.encode(strings, out));
        }
    }
}
