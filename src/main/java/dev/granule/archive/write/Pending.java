package dev.granule.archive.write;

import dev.granule.archive.format.Form;
import dev.granule.archive.reflect.GraphPath;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/// An object that has its place in the buffer, but whose pointers are still to be followed.
///
/// The chain of parents is the path from the root. It can be as long as the graph, so nothing here recurses on it.
final class Pending {
    private static final int MAX_KEY_CHARS = 40;

    final Shape shape;

    /// The object itself; or, for a collection, the array of its elements.
    final Object source;

    final long position;
    final @Nullable Pending parent;

    /// Which field or element of the parent this is.
    private final int edge;

    /// For the values of a map, its keys.
    private final @Nullable List<?> keys;

    /// How many elements have been followed.
    int done;

    Pending(Shape shape, Object source, long position, @Nullable Pending parent, int edge, @Nullable List<?> keys) {
        this.shape = shape;
        this.source = source;
        this.position = position;
        this.parent = parent;
        this.edge = edge;
        this.keys = keys;
    }

    /// The path to a field or an element of `holder`, such as `root.people[7].name`.
    static String path(String rootName, @Nullable Pending holder, int edge) {
        Deque<String> steps = new ArrayDeque<>();
        int at = edge;
        for (Pending step = holder; step != null; at = step.edge, step = step.parent) {
            steps.addFirst(step.label(at));
        }
        return GraphPath.of(rootName, List.copyOf(steps));
    }

    /// The step of a path that leads to the value of a key.
    static String stepTo(@Nullable Object key, int position) {
        String text =
                key instanceof String || key instanceof Number || key instanceof Enum ? key.toString() : "#" + position;
        return "[" + text.substring(0, Math.min(text.length(), MAX_KEY_CHARS)) + "]";
    }

    private String label(int at) {
        if (keys != null) {
            return stepTo(keys.get(at), at);
        }
        return switch (shape) {
            case Shape.Structure structure ->
                "." + structure.members()[at].field().name();
            case Shape.Adapted _ -> "";
            case Shape.LonePointer pointer -> pointer.step();
            case Shape.Container container when container.form() == Form.MAP -> ".keys[" + at + "]";
            default -> "[" + at + "]";
        };
    }
}
