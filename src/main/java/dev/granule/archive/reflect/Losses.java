package dev.granule.archive.reflect;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/// Reports behaviour that an archive does not keep: as one warning for each class, or as a refusal. Thread-safe.
public final class Losses {
    /// The logger's name, which is that of the exported package.
    private static final String LOGGER = "dev.granule.archive";

    private final boolean strict;
    private final Set<String> reported = ConcurrentHashMap.newKeySet();

    public Losses(boolean strict) {
        this.strict = strict;
    }

    /// Whether the caller must refuse what it would otherwise report.
    public boolean isStrict() {
        return strict;
    }

    /// Logs the message, unless there has been one about this class.
    public void warn(String className, Supplier<String> message) {
        if (reported.add(className)) {
            log(message.get());
        }
    }

    public static void log(String warning) {
        System.getLogger(LOGGER).log(System.Logger.Level.WARNING, warning);
    }
}
