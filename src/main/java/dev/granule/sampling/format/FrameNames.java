package dev.granule.sampling.format;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/// How frames are spelled, the same way in every output.
public final class FrameNames {

    private FrameNames() {}

    /// Such as `com.example.Cache.put`.
    static String method(StackTraceElement frame) {
        return frame.getClassName() + "." + frame.getMethodName();
    }

    /// Such as `com.example.Cache.put:42`.
    public static String line(StackTraceElement frame) {
        return frame.getLineNumber() < 0 ? method(frame) : method(frame) + ":" + frame.getLineNumber();
    }

    /// What stands in for the outermost frames, if the site lacks them.
    static Optional<String> missingRoot(Site site) {
        if (site.stack().isEmpty()) {
            return Optional.of(site.truncated() ? "(other stacks)" : "(no caller)");
        }
        return site.truncated() ? Optional.of("(truncated)") : Optional.empty();
    }

    /// A site's path through a flame graph: from the outermost frame to the allocating line, then `[owner]`.
    static List<String> flamePath(Site site) {
        List<String> path = new ArrayList<>(site.stack().size() + 2);
        missingRoot(site).ifPresent(path::add);
        site.stack().reversed().forEach(frame -> path.add(line(frame)));
        path.add("[" + site.owner() + "]");
        return path;
    }
}
