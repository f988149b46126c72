package dev.granule.archive.reflect;

import java.util.List;

/// The way from the root to an object, for messages.
public final class GraphPath {
    private static final int STEPS_AT_EACH_END = 12;

    private GraphPath() {}

    /// Joins steps such as `.people` and `[7]`, and leaves out the middle of a long path.
    public static String of(String root, List<String> steps) {
        int omitted = steps.size() - 2 * STEPS_AT_EACH_END;
        if (omitted <= 0) {
            return root + String.join("", steps);
        }
        return root + String.join("", steps.subList(0, STEPS_AT_EACH_END)) + " (" + omitted + " more steps) "
                + String.join("", steps.subList(omitted + STEPS_AT_EACH_END, steps.size()));
    }
}
