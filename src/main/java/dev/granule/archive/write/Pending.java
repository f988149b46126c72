package dev.granule.archive.write;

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

    /// For a structure or an adapted object, itself; for the others, the array of their elements.
    final Object source;

    final long position;
    private final @Nullable Pending parent;

    /// Which field or element of the parent this is.
    private final int edge;

    /// For the values of a map, its keys.
    private final @Nullable List<?> keys;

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

    private String label(int at) {
        if (keys != null) {
            Object key = keys.get(at);
            String text =
                    key instanceof String || key instanceof Number || key instanceof Enum ? key.toString() : "#" + at;
            return "[" + text.substring(0, Math.min(text.length(), MAX_KEY_CHARS)) + "]";
        }
        return switch (shape) {
            case Shape.Structure structure ->
                "." + structure.type().fields().get(at).name();
            case Shape.Adapted _ -> "";
            default -> shape == Shape.Plain.MAP ? ".keys[" + at + "]" : "[" + at + "]";
        };
    }
}
